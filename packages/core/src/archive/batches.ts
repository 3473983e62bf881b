import { statSync } from "node:fs";
import { attempt } from "../files/file-failure.ts";
import type { Entry } from "../plan/plan.ts";
import type { Job } from "./compress-batch.ts";
import { PIECE_SIZE } from "./deflate.ts";

/** A piece of an entry's content. */
export interface Part {
  readonly entry: Entry;
  readonly job: Job;
  /** The file's stamp with the piece's place in it. */
  readonly stamp: string | undefined;
}

/** Enough work to be worth a message to a thread. How parts are grouped never affects the bytes. */
export interface Batch {
  readonly parts: Part[];
  /** Where the cache has the first part's record, with those of the others after it. */
  readonly slot: number | undefined;
  size: number;
}

const BATCH_BYTES = 1024 * 1024;
const BATCH_PARTS = 200;
const COST_OF_A_FILE = 2000;

/** In bytes that take as long to compress. */
export const weightOf = ({ size, parts }: Batch): number => size + parts.length * COST_OF_A_FILE;

export function batchesOf(entries: readonly Entry[], slotOf: (stamp: string) => number | undefined): Batch[] {
  const batches: Batch[] = [];
  let last: Batch | undefined;
  for (const entry of entries) {
    for (const part of partsOf(entry)) {
      const slot = part.stamp === undefined ? undefined : slotOf(part.stamp);
      const follows = slot === (last?.slot === undefined ? undefined : last.slot + last.parts.length);
      if (!last || !follows || last.size >= BATCH_BYTES || last.parts.length >= BATCH_PARTS) {
        last = { parts: [], slot, size: 0 };
        batches.push(last);
      }
      last.parts.push(part);
      last.size += part.job.size;
    }
  }
  return batches;
}

function partsOf(entry: Entry): Part[] {
  const { content } = entry;
  if (content.kind === "file") {
    const { file, size, stamp } = content;
    if (size <= PIECE_SIZE) return [{ entry, stamp, job: { source: file, offset: 0, size, kind: "whole" } }];
    const changedAt = attempt("read", file, () => statSync(file).ctimeMs);
    return pieces(size).map((piece) => ({
      entry,
      stamp: stamp && `${piece.offset}:${stamp}`,
      job: { ...piece, source: file, changedAt },
    }));
  }
  const bytes =
    content.kind === "bytes" ? content.bytes : Buffer.from(content.kind === "link" ? content.target : "");
  // A copy, since sending a view to a thread would send all the memory behind it.
  return pieces(bytes.length).map((piece) => ({
    entry,
    stamp: undefined,
    job: { ...piece, source: new Uint8Array(bytes.subarray(piece.offset, piece.offset + piece.size)) },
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
