import { setTimeout as sleep } from "node:timers/promises";
import { shortId } from "@bundlewright/protocol";
import type { ReverseProxy } from "../proxy/proxy.ts";
import type { Capacity } from "../supervisor/capacity.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import { refuseMisfit, sharedFixedPort } from "../supervisor/placement.ts";
import type { RolloutPlan } from "./plan.ts";
import { RolloutFailure } from "./progress.ts";
import { until, watchInstances } from "./watch.ts";

export interface Stage {
  readonly fleet: Fleet;
  readonly proxy: ReverseProxy;
  readonly capacity: Capacity;
  /** How long the old instances stay ready after they have lost the traffic. */
  readonly probationMs: number;
}

export interface Attempt {
  readonly timeoutSeconds: number | undefined;
  readonly signal: AbortSignal;
  step(text: string): void;
  /** Puts the result on disk. Until it has returned, a restart brings the old releases back. */
  commit(): void;
}

const isFull = (set: InstanceSet) => set.inPhase("serving").length >= set.wanted;
const isIdle = (set: InstanceSet) => set.isIdle;
const idsOf = (sets: readonly InstanceSet[]) => sets.map(({ release }) => shortId(release.id)).join(", ");

/** Judges the host as it will be afterwards: for a moment both releases run. */
export function refuseMisfits({ wanted, old }: RolloutPlan, { fleet, capacity }: Stage): void {
  for (const [set, scale] of wanted) {
    const others = [...fleet.sets.values()].filter((one) => one !== set && !old.includes(one));
    if (scale > set.wanted) refuseMisfit(set.release, scale, others, capacity);
  }
}

/**
 * Starts all new instances with no traffic, moves the traffic at once, and drains the old ones after a probation.
 * So a release that fails at its last instance has never had a request, and two versions never answer in turn.
 */
export async function switchOver(plan: RolloutPlan, stage: Stage, attempt: Attempt): Promise<void> {
  const { wanted, old } = plan;
  const { fleet, proxy } = stage;
  const { signal, step } = attempt;
  const sets = [...wanted.keys()];
  const fresh = sets.filter(({ scale }) => !scale);
  const inTheWay = old.filter((one) => sets.some(({ release }) => sharedFixedPort(release, one.release)));
  const before = new Map([...sets, ...inTheWay].map((set) => [set, set.scale ?? 0]));
  const total = [...wanted.values()].reduce((sum, scale) => sum + scale, 0);
  const watch = watchInstances(fleet, sets, attempt.timeoutSeconds, signal);

  async function advance(): Promise<void> {
    if (inTheWay.length > 0)
      step(
        `Stopping ${idsOf(inTheWay)} first, since it has the fixed port: requests fail until the new one is up`,
      );
    for (const set of inTheWay) set.scaleTo(0);
    await until(fleet, () => inTheWay.every(isIdle), signal);
    signal.throwIfAborted();
    refuseMisfits(plan, stage);
    step(`Starting ${idsOf(sets)} at scale ${total}`);
    fleet.hold(fresh, []);
    for (const [set, scale] of wanted) set.scaleTo(scale);
    for (const [{ release }, scale] of wanted) if (scale > 0) await proxy.open(release);
    await until(fleet, () => sets.every(isFull), watch.signal);
    watch.signal.throwIfAborted();
    fleet.hold(old, fresh);
    if (fresh.length === 0 || total === 0) return;
    step("Every instance has passed its check, and has the traffic");
    await sleep(stage.probationMs, undefined, { signal: watch.signal });
  }

  async function undo(): Promise<void> {
    fleet.hold(fresh, old);
    for (const [set, scale] of before) if (wanted.has(set) && set.scale !== scale) set.scaleTo(scale);
    await until(fleet, () => fresh.every(isIdle));
    for (const set of inTheWay) set.scaleTo(before.get(set) ?? 0);
    await until(fleet, () => inTheWay.every((set) => isFull(set) || set.lastFailure !== undefined));
    fleet.hold([], fresh);
  }

  try {
    await advance().then(attempt.commit).finally(watch.close);
  } catch (thrown) {
    const { failed } = watch;
    await undo();
    proxy.closeUnused();
    signal.throwIfAborted();
    if (!failed) throw thrown;
    const ending = await failed.ended;
    throw new RolloutFailure(
      "why" in ending ? ending.why : "it exited with status 0",
      failed.output.lastLines,
    );
  }
  if (old.length > 0) step(`Draining and stopping ${idsOf(old)}`);
  for (const set of old) set.scaleTo(0);
  proxy.closeUnused();
  await until(fleet, () => old.every(isIdle));
  fleet.hold([], old);
}
