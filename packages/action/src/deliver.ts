// The ways in which a release gets to run.
import { type Bundle, bundleNames, type OpenArchive } from "@bundlewright/core";
import {
  type ControlClient,
  deploy,
  deployToKubernetes,
  load,
  type RolloutOptions,
  rollBack,
  takeOver,
} from "@bundlewright/delivery";
import { type Rollout, shortId } from "@bundlewright/protocol";
import { invalidInput, type Settings } from "./inputs.ts";
import { annotate } from "./log.ts";
import { addStep, type Report } from "./report.ts";

export interface Delivery {
  readonly bundle: Bundle;
  readonly configuration: OpenArchive | undefined;
  readonly scale: number | undefined;
  readonly report: Report;
}

const following = (report: Report, { scale, timeoutSeconds }: Settings): RolloutOptions => ({
  scale,
  timeoutSeconds,
  onStep: (text) => addStep(report, text),
});

function finish(report: Report, verb: string, { state, bundleId, url, scale }: Rollout): void {
  Object.assign(report, { bundleId, url });
  addStep(
    report,
    `${state === "unchanged" ? "Already running" : verb} at scale ${scale}${url ? `: ${url}` : ""}`,
  );
}

export async function deliver(
  { bundle, configuration, scale, report }: Delivery,
  client: ControlClient | undefined,
  settings: Settings,
): Promise<void> {
  const options = { ...following(report, settings), scale };
  if (settings.kube) {
    const deployed = await deployToKubernetes(bundle, {
      ...settings.kube,
      ...options,
      configuration,
      warn: annotate,
    });
    report.image = deployed.image;
    addStep(
      report,
      `${deployed.state === "unchanged" ? "Already running" : "Deployed"} at scale ${deployed.scale}`,
    );
  } else if (client && settings.mode === "deploy") {
    finish(report, "Deployed", await deploy(client, bundle, configuration, options));
  } else if (client) {
    const { bundleId } = await load(client, bundle, configuration, options);
    report.bundleId = bundleId;
    addStep(report, `Loaded as ${shortId(bundleId)}`);
    const taken = await takeOver(client, bundleId, scale, options);
    addStep(report, `Scaled to ${taken.scale}`);
    for (const id of taken.replaced) addStep(report, `Stopped ${shortId(id)}`);
  }
}

export async function goBack(client: ControlClient, settings: Settings, reports: Report[]): Promise<void> {
  const names = settings.name === undefined ? bundleNames({ project: settings.project }) : [settings.name];
  const [name, ...others] = names;
  // Their histories differ, so going back in each could undo a deploy of long ago.
  if (name === undefined || others.length > 0)
    throw invalidInput(
      "the project has several bundles",
      `Set the input "name" to one of ${names.join(", ")}.`,
    );
  const report: Report = { name, steps: [] };
  reports.push(report);
  // The same for each attempt of a run, so that running the job again does not go back further.
  const { GITHUB_RUN_ID, GITHUB_JOB, GITHUB_ACTION } = process.env;
  const requestId = GITHUB_RUN_ID && [GITHUB_RUN_ID, GITHUB_JOB, GITHUB_ACTION].join("/").slice(0, 200);
  const rollout = await rollBack(client, name, {
    ...following(report, settings),
    requestId: requestId || undefined,
  });
  Object.assign(report, { version: rollout.version, digest: rollout.bundleDigest });
  finish(report, `Rolled back to ${rollout.version}`, rollout);
}
