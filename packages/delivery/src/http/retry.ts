import { setTimeout as sleep } from "node:timers/promises";
import { BundlewrightError, failure, type Problem, warning } from "@bundlewright/core";
import type { Headers, Server } from "./request.ts";

const MAX_TRIES = 5;
const FIRST_PAUSE_MS = 200;
const NOTED_WAIT_MS = 5000;
const LONGEST_WAIT_MS = 120_000;

type Finding = Omit<Problem, "severity">;

type TransientOptions = Partial<Pick<Transient, "waitMs" | "maxTries" | "warn" | "cause">>;

/** A failure that a later try may not meet. */
export class Transient extends BundlewrightError {
  readonly finding: Finding;
  /** How long the server asked us to stay away. */
  readonly waitMs: number;
  readonly maxTries: number;
  readonly warn: Server["warn"];

  constructor(finding: Finding, options: TransientOptions = {}) {
    super([{ ...finding, severity: "error" }], options);
    this.finding = finding;
    this.waitMs = options.waitMs ?? 0;
    this.maxTries = options.maxTries ?? MAX_TRIES;
    this.warn = options.warn;
  }
}

export function askedWait(headers: Headers): number {
  const asked = headers["retry-after"]?.trim();
  // GitHub's hourly limit comes with the time of its end instead.
  const reset = headers["x-ratelimit-remaining"] === "0" ? Number(headers["x-ratelimit-reset"]) * 1000 : 0;
  if (asked !== undefined && /^\d+$/.test(asked)) return Number(asked) * 1000;
  // By the server's clock, as ours may be wrong.
  const now = Date.parse(headers.date ?? "") || Date.now();
  return Math.max(0, (asked === undefined ? reset : Date.parse(asked)) - now) || 0;
}

/** Waits before the next try, or throws if there is to be none. */
export async function backOff(thrown: unknown, tries: number): Promise<void> {
  if (!(thrown instanceof Transient)) throw thrown;
  const { finding, waitMs, maxTries, warn } = thrown;
  if (waitMs > LONGEST_WAIT_MS) {
    throw failure(
      { ...finding, fix: `The server asks for a pause: try again in ${Math.ceil(waitMs / 60_000)} minutes.` },
      thrown,
    );
  }
  if (tries >= maxTries)
    throw failure({ ...finding, cause: `${finding.cause} (tried ${tries} times)` }, thrown);
  if (waitMs >= NOTED_WAIT_MS) {
    const fix = `Wait: the next try is in ${Math.ceil(waitMs / 1000)} s, as the server asks.`;
    warn?.(warning({ code: "server-busy", cause: finding.cause, fix }));
  }
  // At random, so that jobs that failed together do not come back together.
  await sleep(Math.max(waitMs, FIRST_PAUSE_MS * 2 ** (tries - 1) * (0.75 + Math.random() / 2)));
}

export async function retrying<T>(work: (isRetry: boolean) => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work(tries > 1);
    } catch (thrown) {
      await backOff(thrown, tries);
    }
  }
}
