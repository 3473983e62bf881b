import type { Fleet } from "../supervisor/fleet.ts";
import type { Instance } from "../supervisor/instance.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";

/** Resolves once a condition on the fleet holds, or the signal is aborted. */
export function until(fleet: Fleet, isMet: () => boolean, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    function look(): void {
      if (!signal?.aborted && !isMet()) return;
      unwatch();
      signal?.removeEventListener("abort", look);
      resolve();
    }
    const unwatch = fleet.watch(look);
    signal?.addEventListener("abort", look);
    look();
  });
}

export interface Watch {
  /** Aborted at the first failure. */
  readonly signal: AbortSignal;
  readonly failed: Instance | undefined;
  close(): void;
}

/** Looks out for the first instance of these sets that fails from now on, and hurries those that start. */
export function watchInstances(
  fleet: Fleet,
  sets: readonly InstanceSet[],
  timeoutSeconds: number | undefined,
  cancelled: AbortSignal,
): Watch {
  const over = new AbortController();
  const earlier = new Set(sets.flatMap((set) => set.inPhase("ending")));
  const timers = new Map<Instance, NodeJS.Timeout>();
  let failed: Instance | undefined;
  const cancel = () => over.abort();
  cancelled.addEventListener("abort", cancel);
  const unwatch = fleet.watch((_, set) => {
    if (!sets.includes(set) || over.signal.aborted) return;
    for (const one of set.inPhase("starting")) {
      if (timeoutSeconds && !timers.has(one))
        timers.set(
          one,
          setTimeout(() => one.giveUp(timeoutSeconds), timeoutSeconds * 1000),
        );
    }
    // A job may end by itself. A service that does so serves nobody.
    const harmless = Object.keys(set.release.endpoints).length === 0 ? ["stopped", "finished"] : ["stopped"];
    failed = set
      .inPhase("ending")
      .find((one) => !earlier.has(one) && !harmless.includes(one.ending?.kind ?? ""));
    if (failed) over.abort();
  });
  return {
    signal: over.signal,
    get failed() {
      return failed;
    },
    close() {
      unwatch();
      cancelled.removeEventListener("abort", cancel);
      for (const timer of timers.values()) clearTimeout(timer);
    },
  };
}
