import { statSync } from "node:fs";
import { attempt } from "../files/file-failure.ts";
import type { Entry } from "../plan/plan.ts";
import type { Job } from "./compress-batch.ts";
import { PIECE_SIZE } from "./deflate.ts";

/** Enough work to be worth a message to a thread. How jobs are grouped never affects the bytes. */
export interface Batch {
  readonly jobs: Job[];
  /** The entry that each job belongs to. */
  readonly entries: Entry[];
  size: number;
}

const BATCH_BYTES = 1024 * 1024;
const BATCH_JOBS = 200;

export function* batchesOf(entries: readonly Entry[]): Generator<Batch> {
  let batch: Batch = { jobs: [], entries: [], size: 0 };
  for (const entry of entries) {
    for (const job of jobsOf(entry)) {
      batch.jobs.push(job);
      batch.entries.push(entry);
      batch.size += job.size;
      if (batch.size < BATCH_BYTES && batch.jobs.length < BATCH_JOBS) continue;
      yield batch;
      batch = { jobs: [], entries: [], size: 0 };
    }
  }
  if (batch.jobs.length > 0) yield batch;
}

function jobsOf({ content }: Entry): Job[] {
  if (content.kind === "file") {
    const { file, size } = content;
    if (size <= PIECE_SIZE) return [{ source: file, offset: 0, size, kind: "whole" }];
    const changedAt = attempt("read", file, () => statSync(file).ctimeMs);
    return pieces(size).map((piece) => ({ ...piece, source: file, changedAt }));
  }
  const bytes =
    content.kind === "bytes" ? content.bytes : Buffer.from(content.kind === "link" ? content.target : "");
  // A copy, since sending a view to a thread would send all the memory behind it.
  return pieces(bytes.length).map((piece) => ({
    ...piece,
    source: new Uint8Array(bytes.subarray(piece.offset, piece.offset + piece.size)),
  }));
}

function pieces(total: number): Omit<Job, "source">[] {
  const count = Math.max(1, Math.ceil(total / PIECE_SIZE));
  return Array.from({ length: count }, (_, index) => ({
    offset: index * PIECE_SIZE,
    size: Math.min(PIECE_SIZE, total - index * PIECE_SIZE),
    kind: count === 1 ? "whole" : index === count - 1 ? "last" : "more",
  }));
}
