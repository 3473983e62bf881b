import { availableParallelism } from "node:os";
import type { Content, Entry, PlanAids } from "../plan/plan.ts";
import { type Batch, batchesOf, type Part, type Ready, weightOf } from "./batches.ts";
import type { Cache } from "./cache.ts";
import { type BatchResult, compressBatch } from "./compress-batch.ts";
import { CompressPool } from "./compress-pool.ts";
import { PIECE_SIZE } from "./deflate.ts";
import { piecesIn } from "./record.ts";

/** Each thread holds some 35 MB. */
const MAX_THREADS = 6;
/** Below this, starting a thread takes longer than the work. */
const THREADED_FROM_BYTES = 2_000_000;
/** How far compression may run ahead of writing. */
const WINDOW_BYTES = 32 * 1024 * 1024;
/** About what one thread gets through while a large project is planned. */
const HEAD_START_BYTES = 24 * 1024 * 1024;

/** The cache, or a batch that a thread was given while the plan was being made. */
type Source = Cache | Promise<BatchResult>;

export interface Compressed {
  readonly batch: Batch<unknown>;
  /** One for each part. */
  readonly records: Buffer;
  /** How many of them the cache did not have. */
  readonly compressed: number;
}

/** Gets the records of one archive by the cheapest way: from the cache, from threads, or on this one. */
export class Compressor implements PlanAids {
  readonly cache: Cache | undefined;
  readonly #stated: number | undefined;
  readonly #threads: number;
  readonly #pool: CompressPool;
  readonly #begun = new Map<Content, Ready<Source>>();
  readonly #expected: Entry[] = [];
  #expectedBytes = 0;
  #allowance: number;

  constructor(cache: Cache | undefined, threads: number | undefined, getsHeadStart = false) {
    this.cache = cache;
    this.#stated = threads;
    this.#threads = threads ?? Math.min(availableParallelism(), MAX_THREADS);
    this.#pool = new CompressPool(this.#threads, cache?.fd);
    this.#allowance = getsHeadStart && this.#threads > 1 ? HEAD_START_BYTES : 0;
  }

  expect(entries: readonly Entry[]): void {
    for (const entry of this.#allowance > 0 ? entries : []) {
      const { content } = entry;
      if (
        content.kind !== "file" ||
        content.size > PIECE_SIZE ||
        this.cache?.slotOf(content.stamp) !== undefined
      )
        continue;
      this.#expected.push(entry);
      this.#expectedBytes += content.size;
    }
    if (this.#expectedBytes < (this.#begun.size === 0 ? 1 : 0.25) * THREADED_FROM_BYTES) return;
    this.#expectedBytes = 0;
    for (const batch of batchesOf(this.#expected.splice(0))) {
      if (this.#allowance <= 0) return;
      this.#allowance -= weightOf(batch);
      const source = this.#pool.runAtOnce(batch.parts.map(({ job }) => job));
      for (const [at, { entry }] of batch.parts.entries()) this.#begun.set(entry.content, { source, at });
    }
  }

  recall(search: string, stamp: string | undefined, find: () => readonly string[]): readonly string[] {
    return this.cache && stamp !== undefined ? this.cache.recall(search, stamp, find) : find();
  }

  /** In the order of the entries. */
  async *compress(entries: readonly Entry[]): AsyncGenerator<Compressed> {
    const batches = batchesOf(entries, (part) => this.#readyOf(part));
    const work = batches.reduce((sum, batch) => sum + (batch.ready ? 0 : weightOf(batch)), 0);
    const isThreaded = this.#threads > 0 && (this.#stated !== undefined || work >= THREADED_FROM_BYTES);
    const running = new Map<Batch<Source>, Promise<BatchResult>>();
    const toRun = isThreaded ? batches.filter(({ ready }) => !ready).reverse() : [];
    let ahead = 0;
    for (const batch of batches) {
      for (let next = toRun.at(-1); next && ahead <= WINDOW_BYTES; next = toRun.at(-1)) {
        running.set(next, this.#pool.run(next.parts.map(({ job }) => job)));
        ahead += weightOf(next);
        toRun.pop();
      }
      const result = running.get(batch);
      if (running.delete(batch)) ahead -= weightOf(batch);
      const { records, wasCached } = await (result ?? this.#fetch(batch));
      yield { batch, records: Buffer.from(records.buffer), compressed: wasCached.filter((is) => !is).length };
    }
  }

  async close(): Promise<void> {
    // Threads first: they read from the cache's file.
    await this.#pool.close();
    this.cache?.close();
  }

  #readyOf({ entry, stamp }: Part): Ready<Source> | undefined {
    const at = this.cache?.slotOf(stamp);
    return this.cache && at !== undefined ? { source: this.cache, at } : this.#begun.get(entry.content);
  }

  async #fetch({ ready, parts }: Batch<Source>): Promise<BatchResult> {
    if (ready?.source instanceof Promise) return sliceOf(await ready.source, ready.at, parts.length);
    const records = ready?.source.reader?.run(ready.at, parts.length);
    return records
      ? { records, wasCached: [] }
      : compressBatch(
          parts.map(({ job }) => job),
          this.cache?.reader,
        );
  }
}

/** A copy, since the records of a batch are released once they are written. */
function sliceOf({ records, wasCached }: BatchResult, first: number, count: number): BatchResult {
  const wanted = [...piecesIn(Buffer.from(records.buffer))].slice(first, first + count);
  const start = wanted[0]?.record.byteOffset ?? 0;
  const size = wanted.reduce((sum, { record }) => sum + record.length, 0);
  return {
    records: new Uint8Array(records.buffer.slice(start, start + size)),
    wasCached: wasCached.slice(first, first + count),
  };
}
