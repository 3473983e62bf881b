import { type OpenArchive, quote } from "@bundlewright/core";
import { shortId } from "@bundlewright/protocol";
import type { Lineup } from "../store/ledger.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import { RolloutFailure } from "./progress.ts";
import { areSameReleases, withGood } from "./track.ts";

export interface RolloutPlan {
  /** What is to run, and at what scale. */
  readonly wanted: ReadonlyMap<InstanceSet, number>;
  /** What runs now, and is to stop. */
  readonly old: readonly InstanceSet[];
  /** The name's good lineups, should this succeed. */
  readonly good: Lineup[];
}

export interface Situation {
  readonly name: string;
  readonly supervisor: Supervisor;
  /** The loaded releases of the name. */
  readonly sets: readonly InstanceSet[];
  readonly good: readonly Lineup[];
  /** As the request gave it. */
  readonly scale: number | undefined;
}

export interface Archives {
  readonly bundle: OpenArchive;
  readonly configuration: OpenArchive | undefined;
}

type Scales = readonly (readonly [InstanceSet, number])[];

const lineupOf = (scales: Scales): Lineup =>
  scales.filter(([, scale]) => scale > 0).map(([{ release }, scale]) => ({ id: release.id, scale }));

const runningOf = ({ sets }: Situation): Scales =>
  sets.flatMap((set) => (set.scale ? [[set, set.scale] as const] : []));

/** The good lineups that are still loaded. Someone may have unloaded a release by hand. */
function loadedGood({ sets, good }: Situation): Scales[] {
  return good.flatMap((lineup) => {
    const scales = lineup.flatMap(({ id, scale }) =>
      sets.filter(({ release }) => release.id === id).map((set) => [set, scale] as const),
    );
    return scales.length === lineup.length ? [scales] : [];
  });
}

/** Loads the bundle with each configuration that it is to run with. */
export async function planDeploy(
  situation: Situation,
  given: Archives,
  tags: readonly string[],
): Promise<RolloutPlan> {
  const running = runningOf(situation);
  const good = loadedGood(situation);
  const isTarget = ([{ release }]: Scales[number]) =>
    tags.every((tag) => release.descriptor.tags.includes(tag));
  const targets = running.filter(isTarget);
  // A service that is stopped must not come back without its secrets.
  const models = running.length > 0 ? targets : (good.at(-1) ?? []).filter(isTarget);
  const digestOf = ([{ release }]: Scales[number]) => release.configuration?.digest;
  const configurations = [...new Set(models.map(digestOf))].map((digest) =>
    models.filter((one) => digestOf(one) === digest),
  );
  if (given.configuration && configurations.length > 1) {
    const ids = models.map(([{ release }]) => shortId(release.id)).join(", ");
    throw new RolloutFailure(`it is ambiguous which of ${ids} the configuration is for: stop all but one`);
  }
  const wanted = new Map<InstanceSet, number>();
  for (const group of configurations.length > 0 ? configurations : [[]]) {
    const set = await situation.supervisor.load(
      given.bundle,
      given.configuration ?? group[0]?.[0].release.configuration,
      true,
    );
    if (set.release.descriptor.name !== situation.name)
      throw new RolloutFailure(`its configuration renames it to ${quote(set.release.descriptor.name)}`);
    wanted.set(set, situation.scale ?? Math.max(1, ...group.map(([, scale]) => scale)));
  }
  const untouched = running.filter((one) => !isTarget(one) && !wanted.has(one[0]));
  // What was started by hand can be rolled back to as well, if it works.
  const works = running.some(([set]) => set.inPhase("serving").length > 0);
  const before = withGood(good.map(lineupOf), works ? lineupOf(running) : []);
  return {
    wanted,
    old: targets.map(([set]) => set).filter((set) => !wanted.has(set)),
    good: withGood(before, lineupOf([...untouched, ...wanted])),
  };
}

export function planRollback(situation: Situation): RolloutPlan {
  const running = runningOf(situation);
  const all = loadedGood(situation);
  const serves = lineupOf(running.length > 0 ? running : (all.at(-1) ?? []));
  const good = all.slice(0, all.findLastIndex((one) => !areSameReleases(lineupOf(one), serves)) + 1);
  const target = good.at(-1);
  if (!target) throw new RolloutFailure("there is no earlier good release to go back to");
  const present = target.length === 1 && running.length === 1 ? running[0]?.[1] : undefined;
  const wanted = new Map(target.map(([set, scale]) => [set, situation.scale ?? present ?? scale]));
  return {
    wanted,
    old: running.map(([set]) => set).filter((set) => !wanted.has(set)),
    good: withGood(good.map(lineupOf), lineupOf([...wanted])),
  };
}
