import { parentPort, workerData } from "node:worker_threads";
import { BundlewrightError, type Problem } from "../problem.ts";
import { CacheReader } from "./cache-reader.ts";
import { type BatchResult, compressBatch, type Job } from "./compress-batch.ts";

export type Reply = BatchResult | { readonly problems: readonly Problem[] };

const cache = typeof workerData === "number" ? new CacheReader(workerData) : undefined;

parentPort?.on("message", (jobs: readonly Job[]) => {
  try {
    const result = compressBatch(jobs, cache);
    parentPort?.postMessage(result satisfies Reply, [result.records.buffer]);
  } catch (thrown) {
    if (!(thrown instanceof BundlewrightError)) throw thrown;
    parentPort?.postMessage({ problems: thrown.problems } satisfies Reply);
  }
});
