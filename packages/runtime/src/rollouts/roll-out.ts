import { ownAnnotations, versionOf } from "@bundlewright/core";
import type { Rollout } from "@bundlewright/protocol";
import type { Ledger } from "../store/ledger.ts";
import type { Host } from "../supervisor/host.ts";
import type { Release } from "../supervisor/release.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import { type Archives, planDeploy, planRollback, type RolloutPlan } from "./plan.ts";
import { runPreDeploy } from "./pre-deploy.ts";
import type { Opening, Progress } from "./progress.ts";
import { refuseMisfits, type Stage, switchOver } from "./switch-over.ts";
import { withRecord } from "./track.ts";

export interface Surroundings extends Stage {
  readonly supervisor: Supervisor;
  readonly ledger: Ledger;
  readonly host: Host;
  log(line: string): void;
}

export interface RolloutRequest extends Opening {
  /** Asked when the rollout's turn has come. Absent for a rollback. */
  archives?(): Promise<Archives>;
  readonly tags?: readonly string[];
  readonly scale?: number;
  readonly timeoutSeconds?: number;
  readonly requestId?: string;
}

/** Takes one rollout from its request to its end, and gives how that was. Throws if it was undone. */
export async function rollOut(
  request: RolloutRequest,
  progress: Progress,
  around: Surroundings,
  signal: AbortSignal,
): Promise<Rollout["state"]> {
  const { name, scale, timeoutSeconds, tags = [] } = request;
  const { supervisor, ledger, fleet, host } = around;
  if (request.kind === "webhook") progress.step("Fetching the bundle");
  const archives = await request.archives?.();
  const situation = { name, supervisor, sets: fleet.named(name), good: ledger.trackOf(name).good, scale };
  const plan = archives ? await planDeploy(situation, archives, tags) : planRollback(situation);
  const { wanted, old, good } = plan;
  progress.set(factsOf(plan, around));
  signal.throwIfAborted();
  for (const text of archives ? configurationNotes(plan, archives) : []) progress.step(text);

  function commit(state: Rollout["state"]): void {
    const ended = { ...progress.rollout, state, endedAt: new Date().toISOString() };
    const scales = [...wanted, ...old.map((set) => [set, 0] as const)];
    ledger.update({
      bundles: scales.map(([{ release }, one]) =>
        ledger.amended(release.id, { scale: one, isDeployed: true }),
      ),
      track: withRecord({ ...ledger.trackOf(name), good }, ended, progress.requestId),
    });
  }

  if (
    old.length === 0 &&
    [...wanted].every(([set, one]) => set.scale === one && set.inPhase("serving").length === one)
  ) {
    commit("unchanged");
    return "unchanged";
  }
  refuseMisfits(plan, around);
  // A rollback has none: the data stays as the newer release left it.
  for (const set of archives ? wanted.keys() : []) {
    const { preDeploy } = ownAnnotations(set.release.descriptor);
    if (!preDeploy || set.scale) continue;
    progress.step("Running preDeploy");
    await runPreDeploy(set, preDeploy, host, signal);
  }
  await switchOver(plan, around, {
    timeoutSeconds,
    signal,
    step: (text) => progress.step(text),
    commit: () => commit("succeeded"),
  });
  return "succeeded";
}

const environmentOf = ({ descriptor }: Release) => ownAnnotations(descriptor).configuration?.environment;

/** Whoever has just edited an environment, or named the wrong one, must hear what the release gets. */
function configurationNotes({ wanted, old }: RolloutPlan, given: Archives): string[] {
  return [...wanted.keys()].flatMap(({ release }) => {
    const environment = environmentOf(release);
    if (!release.configuration) return [];
    if (!given.configuration) {
      const which = environment === undefined ? "the configuration" : `the environment ${environment}`;
      return `Keeping ${which} as it was last sent`;
    }
    const [before] = old.flatMap((set) => environmentOf(set.release) ?? []);
    const isOther = before !== undefined && environment !== undefined && before !== environment;
    return isOther ? `The environment ${environment} replaces ${before}` : [];
  });
}

function factsOf({ wanted, old }: RolloutPlan, { proxy }: Surroundings): Partial<Rollout> {
  const [[set, scale] = []] = wanted;
  if (!set) return {};
  const { id, bundle, descriptor } = set.release;
  return {
    bundleId: id,
    bundleDigest: bundle.digest,
    version: versionOf(descriptor),
    scale,
    replaced: old.map(({ release }) => release.id),
    environment: environmentOf(set.release),
    url: proxy.urlOf(set.release),
  };
}
