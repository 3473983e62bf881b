import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { extract, type Header } from "tar-stream";
import { BundlewrightError, messageOf } from "../problem.ts";

export type Chunks = AsyncIterable<Uint8Array>;
export type TarHeader = Header;

export interface TarOptions {
  /** Some tools end a layer right after its last file. Elsewhere only the closing blocks show that nothing is missing. */
  readonly needsEnd: boolean;
  /** Words what is wrong with the stream. */
  damaged(why: string): Error;
}

const BLOCK = 512;
const CUT_OFF = "it is cut off";

const COMPRESSIONS = { gzip: "1f8b", zstd: "28b52ffd", xz: "fd377a585a00", bzip2: "425a68" };

export const isTar = (head: Buffer): boolean => head.toString("latin1", 257, 262) === "ustar";

export const compressionOf = (head: Buffer): string | undefined =>
  isTar(head)
    ? undefined
    : Object.entries(COMPRESSIONS).find(([, magic]) => head.toString("hex", 0, 6).startsWith(magic))?.[0];

/** The first block of a stream, and the stream with that block still in it. */
export async function peek(source: Chunks): Promise<{ head: Buffer; chunks: Chunks }> {
  const rest = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < BLOCK) {
    const { done, value } = await rest.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* chunks(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => rest };
    } finally {
      await rest.return?.();
    }
  }
  return { head, chunks: chunks() };
}

export async function* gunzipped(source: Chunks): Chunks {
  const { head, chunks } = await peek(source);
  yield* compressionOf(head) === "gzip"
    ? pipeline(Readable.from(chunks), createGunzip({ chunkSize: 256 * 1024 }), () => {})
    : chunks;
}

/** Calls `use` for each entry of a tar, which may be gzipped. What `use` throws is passed on as it is. */
export async function readTar(
  source: Chunks,
  { needsEnd, damaged }: TarOptions,
  use: (header: TarHeader, content: Chunks) => Promise<void>,
): Promise<void> {
  let size = 0;
  let isRagged = false;
  async function* padded(): Chunks {
    for await (const chunk of gunzipped(source)) {
      size += chunk.length;
      yield chunk;
    }
    isRagged = size % BLOCK !== 0;
    yield Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
  }
  async function* worded<T>(items: AsyncIterable<T>): AsyncIterable<T> {
    try {
      yield* items;
    } catch (thrown) {
      if (thrown instanceof BundlewrightError) throw thrown;
      // Half a header, once padded, only looks damaged.
      throw damaged(
        isRagged || /unexpected end/i.test(messageOf(thrown)) ? CUT_OFF : "its content is damaged",
      );
    }
  }

  const entries = extract();
  const input = Readable.from(padded()).on("error", (thrown) => entries.destroy(thrown));
  input.on("data", (chunk) => entries.write(chunk) || input.pause()).on("end", () => entries.end(null));
  entries.on("drain", () => input.resume());
  let end = 0;
  try {
    for await (const entry of worded(entries)) {
      const { header, offset } = entry;
      end = offset + BLOCK + (header.type === "directory" ? 0 : header.size);
      await use(header, worded(entry as Chunks));
      entry.resume();
    }
  } finally {
    input.destroy();
  }
  if (size < (needsEnd ? (Math.ceil(end / BLOCK) + 1) * BLOCK : end)) throw damaged(CUT_OFF);
}
