import {
  asBundle,
  type Bundle,
  type ConfigurationPlan,
  openResult,
  type Plan,
  planAndWrite,
  planConfigurations,
  sortProblems,
} from "@bundlewright/core";
import { findArchive } from "@bundlewright/delivery";
import { mask, type Settings } from "./inputs.ts";
import { annotate } from "./log.ts";

export interface Release {
  readonly bundle: Bundle;
  readonly configuration: ConfigurationPlan | undefined;
  readonly origin: "project" | "file" | "repository";
}

/** Builds the project's bundles, or finds the one that was given. */
export async function releasesOf(settings: Settings): Promise<Release[]> {
  const { project, name, bundle: given } = settings;
  if (given !== undefined) {
    const found = await findArchive(given, { warn: annotate, locate: () => settings.repository });
    const bundle = asBundle(found.archive);
    const [configuration] = configurationsOf(settings, name ?? bundle.descriptor.name);
    return [{ bundle, configuration, origin: found.publication ? "repository" : "file" }];
  }
  // Before the build, so that a missing secret shows at once and the others are masked.
  const configurations = configurationsOf(settings, name);
  function onPlans(plans: readonly Plan[]): void {
    for (const warning of sortProblems(plans.flatMap(({ warnings }) => warnings))) annotate(warning);
  }
  return Promise.all(
    (await planAndWrite({ project, bundle: name }, { onPlans })).map(async (result) => ({
      bundle: await openResult(result),
      configuration: configurations.find((one) => one.name === result.name),
      origin: "project" as const,
    })),
  );
}

function configurationsOf(
  { project, environment, control, kube, verify }: Settings,
  bundle: string | undefined,
): ConfigurationPlan[] {
  if (environment === undefined || !(control || kube || verify)) return [];
  const plans = planConfigurations({ project, bundle, environment });
  for (const name of new Set(plans.flatMap(({ secrets }) => secrets))) mask(process.env[name]);
  for (const warning of plans.flatMap(({ warnings }) => warnings)) annotate(warning);
  return plans;
}
