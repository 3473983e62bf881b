import * as z from "zod";
import type { BundleSummary, DeltaBase, DeployToken, Rollout } from "./rollout-messages.ts";

const texts = z.array(z.string()).readonly();
const optionalText = z.string().optional();

export const rollout: z.ZodType<Rollout> = z.object({
  id: z.string(),
  name: z.string(),
  kind: z.enum(["deploy", "rollback", "webhook"]),
  state: z.enum(["waiting", "running", "succeeded", "unchanged", "failed"]),
  requestedAt: z.string(),
  endedAt: optionalText,
  by: optionalText,
  bundleId: optionalText,
  bundleDigest: optionalText,
  version: optionalText,
  scale: z.number().optional(),
  replaced: texts.optional(),
  environment: optionalText,
  url: optionalText,
  failure: optionalText,
  output: texts.optional(),
  steps: z
    .array(z.object({ at: z.string(), text: z.string() }))
    .readonly()
    .optional(),
});

export const rolloutList: z.ZodType<Rollout[]> = z.array(rollout);

export const hasEnded = ({ state }: Rollout): boolean => state !== "waiting" && state !== "running";

/** ConductR's form for the id of what was started. */
export const accepted = z.object({ value: z.string() });

const deploymentEvent = z.looseObject({ eventType: z.string(), failure: optionalText });
export const deploymentEvents = z.array(deploymentEvent);
export const batchDeployments = z.array(z.object({ events: deploymentEvents }));

export const deltaBase: z.ZodType<DeltaBase> = z.object({
  digest: optionalText,
  keys: z.array(z.number()).readonly().optional(),
});

const packages = z.array(z.object({ name: z.string(), version: optionalText })).readonly();

export const bundleSummary: z.ZodType<BundleSummary> = z.object({
  version: z.string(),
  size: z.number(),
  packages,
  inlined: packages,
});

export const deployToken = z.object({ label: z.string(), bundles: texts, createdAt: z.string() });
export const tokenList: z.ZodType<DeployToken[]> = z.array(deployToken);
export const newToken = z.object({ token: z.string() });
