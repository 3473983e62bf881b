import { setTimeout as sleep } from "node:timers/promises";
import { BundlewrightError } from "@bundlewright/core";
import { Transient } from "../http/retry.ts";
import { refusedWith } from "./transport.ts";

/** True of what a server that is restarting, or a gateway in front of it, gives. */
export const isOutage = (thrown: unknown): boolean =>
  thrown instanceof BundlewrightError &&
  (thrown instanceof Transient ||
    thrown.cause instanceof Transient ||
    refusedWith(thrown) === 503 ||
    thrown.problems.some(({ code }) => code === "server-unreachable"));

/** Ends early, and quietly, on the signal. */
export const pause = (ms: number, signal: AbortSignal | undefined): Promise<void> =>
  sleep(ms, undefined, { signal }).catch((thrown) => {
    if (!signal?.aborted) throw thrown;
  });
