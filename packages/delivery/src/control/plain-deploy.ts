// Deploys with ConductR's routes alone, for a server that has none of ours.
import { type Bundle, failure, mainTag, type OpenArchive } from "@bundlewright/core";
import type { Part } from "@bundlewright/protocol";
import type { ControlClient } from "./client.ts";
import type { Deployed } from "./deploy.ts";
import { type RolloutOptions, rolloutFailure } from "./follow-rollout.ts";
import { load, scale, takeOver } from "./operations.ts";
import { pause } from "./outage.ts";
import { lacksRoute } from "./transport.ts";

interface Upload {
  readonly bundle: Bundle;
  readonly configuration: OpenArchive | undefined;
  readonly parts: readonly Part[];
}

/** As long as the original client waits. */
const DEFAULT_SECONDS = 180;
const POLL_MS = 200;

export async function deployPlainly(
  client: ControlClient,
  upload: Upload,
  options: RolloutOptions,
): Promise<Deployed> {
  const { bundle, parts } = upload;
  const { name } = bundle.descriptor;
  const known = {
    name,
    kind: "deploy",
    requestedAt: new Date().toISOString(),
    bundleDigest: bundle.digest,
    version: mainTag(bundle.descriptor),
    sentBytes: parts.reduce((sum, { size }) => sum + size, 0),
  } as const;
  const started = await client.rollouts.start(name, parts, { tag: options.tags }).catch((thrown) => {
    if (!lacksRoute(thrown)) throw thrown;
  });
  if (started && options.timeoutSeconds === 0) return { ...known, id: started.id, state: "running" };
  const why =
    started && (await failureOfBatch(client, started.id, options.timeoutSeconds ?? DEFAULT_SECONDS));
  if (why !== undefined) throw rolloutFailure({ ...known, failure: why });
  const facts = await (started ? settle(client, bundle, options) : loadAndScale(client, upload, options));
  return { ...known, ...facts, id: started?.id ?? "", state: "succeeded", endedAt: new Date().toISOString() };
}

/** Undefined once every deployment of the batch has succeeded. */
async function failureOfBatch(
  client: ControlClient,
  id: string,
  seconds: number,
): Promise<string | undefined> {
  for (
    const deadline = performance.now() + seconds * 1000;
    performance.now() < deadline;
    await pause(POLL_MS, undefined)
  ) {
    const batch = await client.rollouts.batch(id);
    const isScheduled = batch.some(({ eventType }) => /^schedule/.test(eventType));
    const deployments = isScheduled
      ? (await client.rollouts.batchDeployments(id)).map(({ events }) => events)
      : [];
    const failed = [batch, ...deployments].flat().find(({ eventType }) => eventType === "deploymentFailure");
    if (failed) return failed.failure ?? "the server gives no reason";
    const done = deployments.filter((events) =>
      events.some(({ eventType }) => eventType === "deploymentSuccess"),
    );
    if (done.length > 0 && done.length === deployments.length) return undefined;
  }
  const cause = `the deploy did not end within ${seconds} s`;
  throw failure({ code: "wait-timed-out", cause, fix: 'It goes on in the server: see "bundlewright info".' });
}

/** ConductR's route takes no scale, and does not say what it loaded. */
async function settle(client: ControlClient, { digest }: Bundle, options: RolloutOptions) {
  const info = (await client.list()).find((one) => one.bundleDigest === digest && one.bundleScale?.scale);
  if (info && options.scale !== undefined) await scale(client, info.bundleId, options.scale, options);
  return { bundleId: info?.bundleId, scale: options.scale ?? info?.bundleScale?.scale };
}

async function loadAndScale(
  client: ControlClient,
  { bundle, configuration }: Upload,
  options: RolloutOptions,
) {
  const { name } = bundle.descriptor;
  const isConfigured = (await client.list()).some(
    (one) => one.attributes.bundleName === name && one.bundleScale?.scale && one.configurationDigest,
  );
  if (isConfigured && !configuration) {
    const cause = `${name} runs with a configuration, which this server cannot carry over`;
    throw failure({ code: "configuration-missing", cause, fix: "Name its environment." });
  }
  options.onStep?.("The server has no rollouts: loading and scaling instead");
  // This process does the steps, so it has to wait for each.
  const wait = { timeoutSeconds: options.timeoutSeconds || undefined };
  const { bundleId } = await load(client, bundle, configuration, wait);
  const { scale, replaced } = await takeOver(client, bundleId, options.scale, wait);
  return { bundleId, scale, replaced };
}
