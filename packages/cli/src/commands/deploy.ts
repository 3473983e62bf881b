import {
  asBundle,
  type Bundle,
  formatSize,
  type OpenArchive,
  openResult,
  planConfigurations,
} from "@bundlewright/core";
import {
  type Deployed,
  deploy,
  type RolloutOptions,
  rollBack,
  withConfiguration,
} from "@bundlewright/delivery";
import { hasEnded, type Rollout } from "@bundlewright/protocol";
import { type ControlFlags, clientOf, idOf, type WaitFlags, waitOf } from "../control-flags.ts";
import { givenBundle, givenConfiguration, type SourceFlags } from "../given-bundle.ts";
import { printNote, printProblems, printResult, table } from "../output.ts";
import { build } from "./build.ts";

interface RolloutFlags extends WaitFlags {
  readonly scale?: number;
  readonly targetTag?: string[];
}

interface DeployFlags extends RolloutFlags, SourceFlags {
  readonly environment?: string;
  readonly bundle?: string;
}

const optionsOf = (flags: RolloutFlags): RolloutOptions => ({
  ...waitOf(flags),
  scale: flags.scale,
  tags: flags.targetTag,
  onStep: flags.quiet ? undefined : printNote,
});

export async function deployCommand(
  given: string | undefined,
  givenOverlay: string | undefined,
  flags: DeployFlags,
): Promise<void> {
  const client = clientOf(flags);
  const { environment } = flags;
  const found = given === undefined ? undefined : await givenBundle(given, flags);
  const overlay = await givenConfiguration(givenOverlay, flags);
  // Before the build, so that a missing secret shows at once.
  const plans =
    environment === undefined
      ? []
      : planConfigurations({ environment, bundle: flags.bundle ?? found?.descriptor.name });
  printProblems(plans.flatMap(({ warnings }) => warnings));
  const bundles = found
    ? [asBundle(found, overlay)]
    : await Promise.all((await build({ bundle: flags.bundle })).map(openResult));

  const rollouts: Deployed[] = [];
  async function rollOut(bundle: Bundle, configuration: OpenArchive | undefined, scale: number | undefined) {
    const { name } = bundle.descriptor;
    const rollout = await deploy(client, bundle, configuration, {
      ...optionsOf(flags),
      scale: flags.scale ?? scale,
    });
    if (!flags.quiet)
      printNote(`Sent ${formatSize(rollout.sentBytes)} for the ${formatSize(bundle.size)} of ${name}`);
    // At once, or the failure of a later bundle would hide that this one is out.
    if (!flags.json) printResult(flags, rollout, linesOf(rollout, flags));
    rollouts.push(rollout);
  }
  for (const bundle of bundles) {
    const plan = found ? plans[0] : plans.find(({ name }) => name === bundle.descriptor.name);
    await withConfiguration(plan, (configuration) => rollOut(bundle, configuration ?? overlay, plan?.scale));
  }
  printResult(flags, { rollouts }, []);
}

export async function rollbackCommand(name: string, flags: RolloutFlags): Promise<void> {
  const rollout = await rollBack(clientOf(flags), name, optionsOf(flags));
  printResult(flags, { rollouts: [rollout] }, linesOf(rollout, flags));
}

function linesOf(rollout: Rollout, flags: ControlFlags): string[] {
  const { name, version, bundleId = "", scale, url, state, kind } = rollout;
  if (!hasEnded(rollout))
    return [`The runtime has taken it. "bundlewright history ${name}" shows how it ends.`];
  if (flags.quiet) return [bundleId];
  const verb =
    state === "unchanged" ? "Already running" : kind === "rollback" ? "Rolled back to" : "Deployed";
  return [`${verb} ${name} ${version} (${idOf(bundleId, flags)}) at scale ${scale}`, ...(url ? [url] : [])];
}

export async function historyCommand(name: string, flags: ControlFlags): Promise<void> {
  const rollouts = await clientOf(flags).rollouts.history(name);
  const rows = rollouts.map(
    ({ requestedAt, kind, version, environment, bundleId, scale, by, state, failure }) => [
      requestedAt.replace(/\.\d+Z$/, "Z"),
      kind,
      version ?? "-",
      environment ?? "-",
      bundleId ? idOf(bundleId, flags) : "-",
      scale ?? "-",
      by ?? "-",
      failure ? `${state}: ${failure}` : state,
    ],
  );
  printResult(
    flags,
    { rollouts },
    table([["TIME", "KIND", "VERSION", "ENVIRONMENT", "ID", "SCALE", "BY", "RESULT"], ...rows]),
  );
}
