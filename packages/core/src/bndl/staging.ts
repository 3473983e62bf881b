import { closeSync, createReadStream, mkdtempSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, fileFailure } from "../files/file-failure.ts";
import type { Content } from "../plan/plan.ts";
import type { Chunks } from "./read-tar.ts";

export type FileContent = Extract<Content, { kind: "file" }>;

/** Holds the files of an input under numbers, so that no name in the input ever reaches the disk. */
export class Staging {
  readonly folder: string;
  #count = 0;

  constructor(scratch: string) {
    this.folder = attempt("write", scratch, () => mkdtempSync(join(scratch, "bndl-")));
  }

  async add(chunks: Chunks): Promise<FileContent> {
    const file = join(this.folder, String(this.#count++));
    const fd = attempt("write", file, () => openSync(file, "wx", 0o600));
    let size = 0;
    try {
      for await (const chunk of chunks) {
        attempt("write", file, () => writeFileSync(fd, chunk));
        size += chunk.length;
      }
    } finally {
      closeSync(fd);
    }
    return { kind: "file", file, size };
  }
}

export async function* chunksOfFile(file: string): Chunks {
  try {
    yield* createReadStream(file, { highWaterMark: 256 * 1024 });
  } catch (thrown) {
    throw fileFailure("read", file, thrown);
  }
}

export async function* chunksOf(content: Content): Chunks {
  if (content.kind === "file") yield* chunksOfFile(content.file);
  if (content.kind === "bytes") yield content.bytes;
}

export function bytesOf(content: Content): Buffer {
  if (content.kind === "file") return attempt("read", content.file, () => readFileSync(content.file));
  return Buffer.from(content.kind === "bytes" ? content.bytes : []);
}
