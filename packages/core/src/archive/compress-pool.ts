import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { BundlewrightError } from "../problem.ts";
import type { BatchResult, Job } from "./compress-batch.ts";
import type { Reply } from "./compress-worker.ts";

interface Task {
  readonly jobs: readonly Job[];
  resolve(result: BatchResult): void;
  reject(thrown: unknown): void;
}

interface Thread {
  readonly worker: Worker;
  readonly tasks: Task[];
}

/** A second batch waits at each thread, so that it need not idle while the first is written. */
const TASKS_PER_THREAD = 2;

/** Compresses batches on worker threads, each of which starts when there is work for it. */
export class CompressPool {
  readonly #size: number;
  readonly #cacheFd: number | undefined;
  readonly #threads: Thread[] = [];
  readonly #waiting: Task[] = [];
  #failure: unknown;

  constructor(size: number, cacheFd: number | undefined) {
    this.#size = size;
    this.#cacheFd = cacheFd;
  }

  run(jobs: readonly Job[]): Promise<BatchResult> {
    const result = new Promise<BatchResult>((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      this.#waiting.push({ jobs, resolve, reject });
      this.#feed();
    });
    // A failure is reported when its turn comes, so it is the same one on every run.
    result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  #give(at: number, task: Task): void {
    this.#threads[at] ??= this.#start();
    this.#threads[at].tasks.push(task);
    this.#threads[at].worker.postMessage(task.jobs);
  }

  #start(): Thread {
    // Each package.json that this code ends up under maps the name to its own built worker.
    const file = createRequire(import.meta.url).resolve("#compress-worker");
    // The host's flags may load a compiler or a tracer, which a worker has no use for.
    const worker = new Worker(file, { workerData: this.#cacheFd, execArgv: [] });
    const tasks: Task[] = [];
    worker.on("message", (reply: Reply) => {
      const task = tasks.shift();
      this.#feed();
      if ("problems" in reply) task?.reject(new BundlewrightError(reply.problems));
      else task?.resolve(reply);
    });
    worker.on("error", (thrown) => {
      this.#failure = thrown;
      for (const task of [...tasks.splice(0), ...this.#waiting.splice(0)]) task.reject(thrown);
    });
    return { worker, tasks };
  }

  #feed(): void {
    for (let depth = 0; depth < TASKS_PER_THREAD; depth++) {
      for (let at = 0; at < this.#size; at++) {
        const task = (this.#threads[at]?.tasks.length ?? 0) === depth ? this.#waiting.shift() : undefined;
        if (task) this.#give(at, task);
      }
    }
  }
}
