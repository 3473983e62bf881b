import { availableParallelism } from "node:os";
import type { Entry } from "../plan/plan.ts";
import { type Batch, batchesOf, weightOf } from "./batches.ts";
import type { Cache } from "./cache.ts";
import { type BatchResult, compressBatch } from "./compress-batch.ts";
import { CompressPool } from "./compress-pool.ts";

/** Each thread holds some 35 MB. */
const MAX_THREADS = 6;
/** Below this, starting a thread takes longer than the work. */
const THREADED_FROM_BYTES = 2_000_000;
/** How far compression may run ahead of writing. */
const WINDOW_BYTES = 32 * 1024 * 1024;

const jobsOf = ({ parts }: Batch) => parts.map(({ job }) => job);

/** Gives the entries' records in their order, each by the cheapest way: from the cache, from threads, or on this one. */
export async function* compressEntries(
  entries: readonly Entry[],
  cache: Cache | undefined,
  statedThreads: number | undefined,
): AsyncGenerator<BatchResult & { readonly batch: Batch }> {
  const batches = batchesOf(entries, (stamp) => cache?.slotOf(stamp));
  const unknown = batches.filter(({ slot }) => slot === undefined);
  const isSmall = unknown.reduce((sum, batch) => sum + weightOf(batch), 0) < THREADED_FROM_BYTES;
  const threads = statedThreads ?? (isSmall ? 0 : Math.min(availableParallelism(), MAX_THREADS));
  const pool = new CompressPool(threads, cache?.fd);
  const waiting = threads > 0 ? unknown.reverse() : [];
  const running = new Map<Batch, Promise<BatchResult>>();
  let ahead = 0;
  try {
    for (const batch of batches) {
      for (let next = waiting.at(-1); next && ahead <= WINDOW_BYTES; next = waiting.at(-1)) {
        running.set(next, pool.run(jobsOf(next)));
        ahead += weightOf(next);
        waiting.pop();
      }
      const result = running.get(batch);
      if (running.delete(batch)) ahead -= weightOf(batch);
      yield { batch, ...(await (result ?? onThisThread(batch, cache))) };
    }
  } finally {
    await pool.close();
  }
}

function onThisThread(batch: Batch, cache: Cache | undefined): BatchResult {
  const records = batch.slot === undefined ? undefined : cache?.reader?.run(batch.slot, batch.parts.length);
  return records ? { records, compressed: 0 } : compressBatch(jobsOf(batch), cache?.reader);
}
