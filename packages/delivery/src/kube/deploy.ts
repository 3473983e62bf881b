import { type Bundle, BundlewrightError, failure, sortProblems, warning } from "@bundlewright/core";
import * as z from "zod";
import { buildImage, type ImageOptions } from "../image/build-image.ts";
import { parseTarget } from "../image/image-name.ts";
import { pinImage } from "../image/pin-image.ts";
import { pushImage } from "../image/push-image.ts";
import type { Observer } from "../observer.ts";
import { Kubectl, type LiveObject } from "./kubectl.ts";
import { checkKubeOptions, type Manifests, manifestsOf } from "./manifests.ts";
import {
  ENVIRONMENT_LABEL,
  type KubeObject,
  MANAGER,
  MANAGER_LABEL,
  NAME_LABEL,
  ownerLabels,
  RELEASE_LABEL,
} from "./objects.ts";
import { podSelector } from "./pod.ts";
import { prune } from "./prune.ts";
import { secretOf } from "./secret.ts";
import { watchJob, watchRollout } from "./watch.ts";
import { type KubeOptions, type Workload, workloadOf } from "./workload.ts";

export interface KubeDeployOptions
  extends KubeOptions,
    Observer,
    Partial<Omit<ImageOptions, keyof Observer>> {
  /** With `base`, where the image is pushed. Without, an image that is there already. */
  readonly image: string;
  /** Default: that of `kubectl`. */
  readonly context?: string;
  /** For the whole rollout. Default: until it makes no progress for as long as the checks allow. */
  readonly timeoutSeconds?: number;
  onStep?(text: string): void;
}

export interface KubeDeployed {
  /** Of the Deployment. */
  readonly name: string;
  /** `HOST/PATH@DIGEST`. */
  readonly image: string;
  readonly scale: number;
  readonly state: "deployed" | "unchanged";
}

const deploymentSpec = z.object({
  replicas: z.number().optional(),
  template: z.object({ metadata: z.object({ labels: z.record(z.string(), z.string()) }) }),
});

const specOf = (live: LiveObject | undefined) => deploymentSpec.safeParse(live?.spec).data;
const releaseOf = (live: LiveObject | undefined) => specOf(live)?.template.metadata.labels[RELEASE_LABEL];
const podsOf = (name: string, release = "") => ({ ...podSelector(name, "app"), [RELEASE_LABEL]: release });

/** Pushes the image, applies the manifests and waits. A rollout that fails is undone, and then thrown. */
export async function deployToKubernetes(bundle: Bundle, options: KubeDeployOptions): Promise<KubeDeployed> {
  checkKubeOptions(options);
  const { onStep, warn } = options;
  const kubectl = new Kubectl(options);
  const workload = await workloadOf(bundle, options);
  const { name, object } = workload;
  // Before the push, so that a cluster that is out of reach shows at once.
  const [before] = await kubectl.find([object("apps/v1", "Deployment", name, {})]);
  refuseConfigurationLoss(before, options);
  const [pins, secret] = await Promise.all([imageOf(bundle, options), secretOf(kubectl, workload)]);
  const scale = options.scale ?? specOf(before)?.replicas ?? 1;
  const manifests = manifestsOf(workload, { ...pins, secret: secret?.metadata.name ?? "", replicas: scale });
  for (const problem of sortProblems(workload.warnings)) warn?.(problem);

  const { deployment, job, front, release } = manifests;
  const needs = [...manifests.needs, ...(secret ? [secret] : [])];
  const all = [...needs, ...(job ? [job] : []), deployment, ...front];
  refuseTakeOver(await kubectl.find(all), name);
  await kubectl.apply(all, { dryRun: true });
  await kubectl.apply(needs);
  const isNew = releaseOf(before) !== release;
  if (job && isNew) await preDeploy(kubectl, workload, job, options);

  onStep?.(`Rolling out ${name} at scale ${scale}`);
  await kubectl.apply([deployment]);
  const reason = await watchRollout(kubectl, name, podsOf(name, release), options.timeoutSeconds);
  if (reason !== undefined) {
    onStep?.("Undoing it");
    const outcome = await undo(kubectl, manifests, before, options).catch(
      (thrown) => `It could not be undone: ${causeOf(thrown)}`,
    );
    throw failure({
      code: "rollout-failed",
      cause: `the rollout of ${name} failed: ${reason}`,
      fix: outcome,
    });
  }
  // Only now, so that an undo has nothing but the Deployment to put back.
  await kubectl.apply(front);
  await prune(kubectl, name, all).catch((thrown) => {
    const cause = `what earlier deploys made was not removed: ${causeOf(thrown)}`;
    warn?.(warning({ code: "kubectl-failed", cause, fix: "The next deploy tries again." }));
  });
  const isSame = !isNew && specOf(before)?.replicas === scale;
  return { name, image: pins.image, scale, state: isSame ? "unchanged" : "deployed" };
}

function causeOf(thrown: unknown): string {
  if (thrown instanceof BundlewrightError) return thrown.problems.map(({ cause }) => cause).join("; ");
  throw thrown;
}

async function imageOf(bundle: Bundle, options: KubeDeployOptions) {
  const { base, onStep } = options;
  if (base === undefined) return { image: await pinImage(options.image, bundle, options) };
  const to = parseTarget(options.image);
  const image = await buildImage(bundle, { ...options, base });
  const { reference, tagged } = await pushImage(image, to, options);
  onStep?.(`Pushed ${tagged}`);
  return { image: reference, architecture: image.architecture };
}

/** The runtime keeps the running configuration where none is given. Here it would be lost without a word. */
function refuseConfigurationLoss(before: LiveObject | undefined, { configuration }: KubeOptions): void {
  const environment = before?.metadata.labels[ENVIRONMENT_LABEL];
  if (configuration || environment === undefined) return;
  throw failure({
    code: "configuration-needed",
    cause: `${before?.metadata.name} runs with the configuration "${environment}", and this deploy has none`,
    fix: "Give --environment or a configuration bundle. An environment may be empty.",
  });
}

function refuseTakeOver(found: readonly LiveObject[], name: string): void {
  for (const { kind, metadata } of found) {
    const owner = metadata.labels[MANAGER_LABEL] === MANAGER ? metadata.labels[NAME_LABEL] : undefined;
    if (owner === name) continue;
    throw failure({
      code: "kube-conflict",
      cause: `the ${kind} ${metadata.name} ${owner ? `belongs to the bundle ${owner}` : "was not made by Bundlewright"}`,
      fix: "Delete it, use another namespace, or rename the bundle or its service.",
    });
  }
}

async function preDeploy(
  kubectl: Kubectl,
  { name }: Workload,
  job: KubeObject,
  { onStep }: KubeDeployOptions,
) {
  onStep?.("Running preDeploy");
  // A Job runs once, and one of this name is left from an earlier try.
  await kubectl.remove([job], { wait: true });
  await kubectl.apply([job]);
  const reason = await watchJob(kubectl, job, { "job-name": job.metadata.name });
  if (reason === undefined) return;
  // Or it might start later, when its image can be pulled.
  await kubectl.remove([job]);
  const fix = "The Deployment is as it was. Correct the cause, and deploy again.";
  throw failure({ code: "rollout-failed", cause: `preDeploy of ${name} failed: ${reason}`, fix });
}

/**
 * Applies the old spec again, and tells how things stand. `kubectl rollout undo` would keep the new scale,
 * and would take over fields, which no later apply of ours could then remove.
 */
async function undo(
  kubectl: Kubectl,
  { deployment, release }: Manifests,
  before: LiveObject | undefined,
  { timeoutSeconds }: KubeDeployOptions,
): Promise<string> {
  const { name } = deployment.metadata;
  const [now] = await kubectl.find([deployment]);
  if (now && releaseOf(now) !== release)
    return "Another deploy has replaced it since, so nothing was undone.";
  if (!before) {
    await kubectl.remove([deployment]);
    return "It was the first, so its Deployment is removed. Correct the cause, and deploy again.";
  }
  const environment = before.metadata.labels[ENVIRONMENT_LABEL];
  const labels = {
    ...ownerLabels(name),
    ...(environment !== undefined && { [ENVIRONMENT_LABEL]: environment }),
  };
  await kubectl.apply([{ ...deployment, metadata: { ...deployment.metadata, labels }, spec: before.spec }]);
  const reason = await watchRollout(kubectl, name, podsOf(name, releaseOf(before)), timeoutSeconds);
  return reason === undefined
    ? "It was undone, and the release before it runs. Correct the cause, and deploy again."
    : `It was undone, but the release before it is not ready either: ${reason}`;
}
