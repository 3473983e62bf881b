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

/** Where a part's record lies ready: its place among those of some source. */
export interface Ready<Source> {
  readonly source: Source;
  readonly at: number;
}

/** Enough work to be worth a message to a thread. How parts are grouped never affects the bytes. */
export interface Batch<Source = never> {
  readonly parts: Part[];
  /** Of the first part. Those of the others follow it. */
  readonly ready: Ready<Source> | undefined;
  size: number;
}

const BATCH_BYTES = 1024 * 1024;
const BATCH_PARTS = 200;
const COST_OF_A_FILE = 2000;

/** In bytes that take as long to compress. */
export const weightOf = ({ size, parts }: Batch<unknown>): number => size + parts.length * COST_OF_A_FILE;

export function batchesOf<Source = never>(
  entries: readonly Entry[],
  find: (part: Part) => Ready<Source> | undefined = () => undefined,
): Batch<Source>[] {
  const batches: Batch<Source>[] = [];
  let last: Batch<Source> | undefined;
  for (const entry of entries) {
    for (const part of partsOf(entry)) {
      const ready = find(part);
      const follows =
        ready?.source === last?.ready?.source &&
        (!ready || ready.at === (last?.ready?.at ?? 0) + (last?.parts.length ?? 0));
      if (!last || !follows || last.size >= BATCH_BYTES || last.parts.length >= BATCH_PARTS) {
        last = { parts: [], ready, size: 0 };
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
