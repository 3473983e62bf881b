import { createHash } from "node:crypto";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { PendingFile, removeAbandoned } from "../files/pending-file.ts";
import { type Entry, type Plan, sizeOf } from "../plan/plan.ts";
import { type Batch, batchesOf } from "./batches.ts";
import { Cache } from "./cache.ts";
import type { BatchResult } from "./compress-batch.ts";
import { CompressPool } from "./compress-pool.ts";
import { joinCrc } from "./join-crc.ts";
import { piecesIn } from "./record.ts";
import { release } from "./release.ts";
import { ZipWriter } from "./zip-writer.ts";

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

/** Each thread holds some 35 MB. */
const MAX_THREADS = 6;
/** Below this, starting a thread takes longer than the work. */
const THREADED_FROM_BYTES = 2_000_000;
const COST_OF_A_FILE = 2000;
/** How far compression may run ahead of writing. */
const WINDOW_BYTES = 32 * 1024 * 1024;

export async function writeArchive(plan: Plan, folder: string, options: WriteOptions = {}): Promise<Archive> {
  const { entries, stem, name } = plan;
  const total = entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
  const isSmall = total + entries.length * COST_OF_A_FILE < THREADED_FROM_BYTES;
  const threads = options.threads ?? (isSmall ? 0 : Math.min(availableParallelism(), MAX_THREADS));
  const isPrivate = plan.kind === "configuration";

  const file = new PendingFile(folder, isPrivate ? 0o600 : 0o666);
  let cache: Cache | undefined;
  let pool: CompressPool | undefined;
  try {
    removeAbandoned(folder);
    cache = isPrivate || options.cache === false ? undefined : new Cache(plan.projectFolder, name);
    pool = new CompressPool(threads, cache?.fd);
    const hash = createHash("sha256");
    const zip = new ZipWriter((bytes) => {
      hash.update(bytes);
      file.write(bytes);
    });
    const append = appender(zip, stem);
    let done = 0;
    let compressed = 0;
    for await (const { batch, result } of inOrder(batchesOf(entries), pool)) {
      const records = Buffer.from(result.records.buffer);
      append(batch, records);
      cache?.add(records);
      release(records);
      done += batch.size;
      compressed += batch.jobs.length - result.reused;
      options.onProgress?.({ name, done, total });
    }
    const size = zip.finish();
    const digest = hash.digest("hex");
    const path = join(folder, `${stem}-${digest}.zip`);
    file.commit(path);
    cache?.commit();
    return {
      path,
      digest,
      size,
      compressed,
      files: entries.filter(({ content }) => content.kind !== "folder").length,
    };
  } finally {
    // Threads first: they read from the cache's file.
    await pool?.close();
    cache?.close();
    file.discard();
  }
}

async function* inOrder(batches: Iterable<Batch>, pool: CompressPool) {
  const window: { batch: Batch; result: Promise<BatchResult> }[] = [];
  const weight = ({ size, jobs }: Batch) => size + jobs.length * COST_OF_A_FILE;
  let ahead = 0;
  async function* drainTo(limit: number) {
    while (ahead > limit) {
      const first = window.shift();
      if (!first) return;
      ahead -= weight(first.batch);
      yield { batch: first.batch, result: await first.result };
    }
  }
  for (const batch of batches) {
    const result = pool.run(batch.jobs);
    // A failure is reported when its turn comes, so it is the same one on every run.
    result.catch(() => {});
    window.push({ batch, result });
    ahead += weight(batch);
    yield* drainTo(WINDOW_BYTES);
  }
  yield* drainTo(0);
}

function modeOf({ content, executable }: Entry): number {
  if (content.kind === "link") return 0o120777;
  if (content.kind === "folder") return 0o040755;
  return executable ? 0o100755 : 0o100644;
}

/** Turns compressed pieces into entries. The pieces of one file may span batches. */
function appender(zip: ZipWriter, top: string): (batch: Batch, records: Buffer) => void {
  let fileCrc = 0;
  let storedSize = 0;
  return ({ jobs, entries }, records) => {
    let index = 0;
    for (const { deflated, crc, data } of piecesIn(records)) {
      const job = jobs[index];
      const entry = entries[index++];
      if (!job || !entry) throw new Error("a batch has more results than jobs");
      const name = `${top}/${entry.path}${entry.content.kind === "folder" ? "/" : ""}`;
      const mode = modeOf(entry);
      if (job.kind === "whole") {
        zip.add({ name, mode, size: job.size, deflated }, crc, data);
        continue;
      }
      if (job.offset === 0) {
        zip.begin({ name, mode, size: sizeOf(entry), deflated });
        fileCrc = storedSize = 0;
      }
      zip.write(data);
      fileCrc = joinCrc(fileCrc, crc, job.size);
      storedSize += data.length;
      if (job.kind === "last") zip.end(fileCrc, storedSize);
    }
  };
}
