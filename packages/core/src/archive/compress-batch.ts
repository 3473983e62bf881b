import { hash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";
import { attempt } from "../files/file-failure.ts";
import { failure } from "../problem.ts";
import type { CacheReader } from "./cache-reader.ts";
import { compress, PIECE_SIZE, type PieceKind } from "./deflate.ts";
import { makeRecord } from "./record.ts";
import { release } from "./release.ts";

/** One piece to compress: a stretch of a file, or bytes. */
export interface Job {
  readonly source: string | Uint8Array;
  readonly offset: number;
  readonly size: number;
  readonly kind: PieceKind;
  /** For a piece of a larger file: when that was last changed, as all its pieces must agree. */
  readonly changedAt?: number;
}

export interface BatchResult {
  /** One record for each job. */
  readonly records: Uint8Array<ArrayBuffer>;
  /** How many of them the cache did not have. */
  readonly compressed: number;
}

let scratch: Buffer | undefined;

export function compressBatch(jobs: readonly Job[], cache: CacheReader | undefined): BatchResult {
  let count = 0;
  const parts = jobs.map((job) => {
    const content = typeof job.source === "string" ? read(job.source, job) : job.source;
    const digest = hash("sha256", content, "buffer");
    const cached = cache?.find(digest, job.kind);
    if (cached) return cached;
    count++;
    const compressed = compress(content, job.kind);
    const record = makeRecord(digest, job.kind, crc32(content), compressed);
    if (compressed.deflated) release(compressed.data);
    return record;
  });
  // Memory of its own, which can be handed to another thread.
  const records = Buffer.allocUnsafeSlow(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => at + part.copy(records, at), 0);
  parts.forEach(release);
  return { records, compressed: count };
}

function read(file: string, { offset, size, kind, changedAt }: Job): Buffer {
  scratch ??= Buffer.allocUnsafeSlow(PIECE_SIZE + 1);
  const buffer = scratch;
  return attempt("read", file, () => {
    const fd = openSync(file, "r");
    try {
      // Asking for one byte more shows a file that has grown.
      const wanted = kind === "more" ? size : size + 1;
      let filled = 0;
      for (let got = -1; got !== 0 && (got < 0 || filled < size); filled += got) {
        got = readSync(fd, buffer, filled, wanted - filled, offset + filled);
      }
      const isSame = changedAt === undefined || fstatSync(fd).ctimeMs === changedAt;
      if (filled === size && isSame) return buffer.subarray(0, size);
    } finally {
      closeSync(fd);
    }
    const fix = 'Build again once nothing writes to it, or add it to "exclude".';
    throw failure({ code: "file-changed", file, cause: "this file changed while it was being packed", fix });
  });
}
