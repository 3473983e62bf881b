import { type Bundle, type OpenArchive, planConfigurations } from "@bundlewright/core";
import {
  deployToKubernetes,
  type KubeDeployOptions,
  type KubeOptions,
  kubeManifests,
  pinImage,
  toYaml,
  withConfiguration,
} from "@bundlewright/delivery";
import { givenConfiguration, type SourceFlags } from "../given-bundle.ts";
import { oneBundle } from "../one-bundle.ts";
import { type OutputFlags, observer, printNote, printProblems, printResult } from "../output.ts";

interface KubeFlags extends OutputFlags, SourceFlags, Omit<KubeOptions, "configuration"> {
  readonly image: string;
  readonly bundle?: string;
  readonly environment?: string;
}

interface DeployFlags extends KubeFlags, Pick<KubeDeployOptions, "base" | "platform" | "user" | "context"> {
  readonly to?: string;
  readonly waitTimeout?: number;
  readonly quiet?: boolean;
}

/** Manifests hold only the names of secrets, so printing them needs no value. */
const ANY_VALUE = new Proxy({}, { get: () => "unused" });

async function withRelease(
  [given, givenOverlay]: readonly (string | undefined)[],
  flags: KubeFlags,
  variables: NodeJS.ProcessEnv,
  use: (bundle: Bundle, configuration: OpenArchive | undefined, scale: number | undefined) => Promise<void>,
): Promise<void> {
  const { environment } = flags;
  const bundle = await oneBundle(given, flags);
  const overlay = await givenConfiguration(givenOverlay, flags);
  const [plan] =
    environment === undefined
      ? []
      : planConfigurations({ environment, variables, bundle: flags.bundle ?? bundle.descriptor.name });
  printProblems(plan?.warnings ?? []);
  await withConfiguration(plan, (planned) => use(bundle, planned ?? overlay, flags.scale ?? plan?.scale));
}

export const kubeCommand = (given: string | undefined, overlay: string | undefined, flags: KubeFlags) =>
  withRelease([given, overlay], flags, ANY_VALUE, async (bundle, configuration, scale) => {
    const image = await pinImage(flags.image, bundle, observer);
    const { objects, warnings, secret } = await kubeManifests(bundle, image, {
      ...flags,
      configuration,
      scale,
    });
    printProblems(warnings);
    if (secret)
      printNote(`The pods need the Secret ${secret.name}, with the keys ${secret.keys.join(", ")}.`);
    printResult(flags, { apiVersion: "v1", kind: "List", items: objects }, [toYaml(objects).trimEnd()]);
  });

export const deployCommand = (given: string | undefined, overlay: string | undefined, flags: DeployFlags) =>
  withRelease([given, overlay], flags, process.env, async (bundle, configuration, scale) => {
    const deployed = await deployToKubernetes(bundle, {
      ...flags,
      ...observer,
      image: flags.to ?? flags.image,
      configuration,
      scale,
      timeoutSeconds: flags.waitTimeout,
      onStep: flags.quiet ? undefined : printNote,
    });
    const verb = deployed.state === "unchanged" ? "Already running" : "Deployed";
    const summary = flags.quiet ? [] : [`${verb} ${deployed.name} at scale ${deployed.scale}`];
    printResult(flags, { rollouts: [deployed] }, [...summary, deployed.image]);
  });
