import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { BundlewrightError } from "../problem.ts";
import { CacheReader } from "./cache-reader.ts";
import { type BatchResult, compressBatch, type Job } from "./compress-batch.ts";
import type { Reply } from "./compress-worker.ts";

interface Task {
  readonly jobs: readonly Job[];
  resolve(result: BatchResult): void;
  reject(thrown: unknown): void;
}

/** A second batch waits at each thread, so that it need not idle while the first is written. */
const TASKS_PER_THREAD = 2;

/** Compresses batches on worker threads, or with none, on the caller's. */
export class CompressPool {
  readonly #threads: { worker: Worker; tasks: Task[] }[];
  readonly #waiting: Task[] = [];
  readonly #cache: CacheReader | undefined;

  constructor(threads: number, cacheFd: number | undefined) {
    this.#cache = threads === 0 && cacheFd !== undefined ? new CacheReader(cacheFd) : undefined;
    this.#threads = Array.from({ length: threads }, () => this.#start(cacheFd));
  }

  async run(jobs: readonly Job[]): Promise<BatchResult> {
    if (this.#threads.length === 0) return compressBatch(jobs, this.#cache);
    return new Promise((resolve, reject) => {
      this.#waiting.push({ jobs, resolve, reject });
      this.#feed();
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  #start(cacheFd: number | undefined) {
    // Each package.json that this code ends up under maps the name to its own built worker.
    const file = createRequire(import.meta.url).resolve("#compress-worker");
    // The host's flags may load a compiler or a tracer, which a worker has no use for.
    const worker = new Worker(file, { workerData: cacheFd, execArgv: [] });
    const tasks: Task[] = [];
    worker.on("message", (reply: Reply) => {
      const task = tasks.shift();
      this.#feed();
      if ("problems" in reply) task?.reject(new BundlewrightError(reply.problems));
      else task?.resolve(reply);
    });
    worker.on("error", (thrown) => {
      for (const task of [...tasks.splice(0), ...this.#waiting.splice(0)]) task.reject(thrown);
      this.#threads.splice(
        this.#threads.findIndex((thread) => thread.worker === worker),
        1,
      );
    });
    return { worker, tasks };
  }

  #feed(): void {
    for (let depth = 0; depth < TASKS_PER_THREAD; depth++) {
      for (const { worker, tasks } of this.#threads) {
        const task = tasks.length === depth ? this.#waiting.shift() : undefined;
        if (!task) continue;
        tasks.push(task);
        worker.postMessage(task.jobs);
      }
    }
  }
}
