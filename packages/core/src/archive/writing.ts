// Apart from the code, since public types may not lead to those of Node.

export interface WriteOptions {
  /** Reuse what the last build compressed. Default: true. Never changes the bytes. */
  readonly cache?: boolean;
  /** Worker threads. Default: one for each CPU, up to six. Never changes the bytes. */
  readonly threads?: number;
  /** Called as content is written, with amounts in bytes before compression. */
  readonly onProgress?: (progress: { name: string; done: number; total: number }) => void;
}

export interface Archive {
  readonly path: string;
  /** SHA-256 of the file, as 64 hex digits. */
  readonly digest: string;
  readonly size: number;
  readonly files: number;
  /** Pieces of content that had to be compressed, because the cache did not have them. */
  readonly compressed: number;
}
