import * as z from "zod";

// ConductR's clients crash on `null`, so what is absent is left out.

export const acknowledgement = z.object({ requestId: z.string(), bundleId: z.string() });

const execution = z.object({
  host: z.string(),
  pid: z.union([z.number(), z.string()]).optional(),
  isStarted: z.boolean(),
  isActive: z.boolean().optional(),
  startTime: z.string().optional(),
  endpoints: z.record(z.string(), z.object({ bindPort: z.number(), hostPort: z.number() })),
});

const endpoint = z.object({
  bindProtocol: z.string(),
  serviceName: z.string().optional(),
  acls: z.array(z.unknown()).readonly().optional(),
  services: z.array(z.string()).readonly().optional(),
});

const installation = z.object({
  uniqueAddress: z.object({ address: z.string(), uid: z.number() }),
  bundleFile: z.string(),
  configurationFile: z.string().optional(),
});

const bundleInfo = z.object({
  bundleId: z.string(),
  bundleDigest: z.string(),
  configurationDigest: z.string().optional(),
  hasError: z.boolean().default(false),
  attributes: z.object({
    bundleName: z.string(),
    compatibilityVersion: z.string().optional(),
    system: z.string(),
    systemVersion: z.string().optional(),
    nrOfCpus: z.number(),
    memory: z.number(),
    diskSpace: z.number(),
    roles: z.array(z.string()).readonly(),
    tags: z.array(z.string()).readonly().optional(),
  }),
  bundleConfig: z.object({ endpoints: z.record(z.string(), endpoint) }).optional(),
  bundleScale: z.object({ scale: z.number() }).optional(),
  bundleExecutions: z.array(execution).default([]),
  bundleInstallations: z.array(installation).default([]),
  /** Our additions. ConductR's clients pass over them, and its server never sent them. */
  bundlewright: z.object({ proxyUrl: z.string().optional(), lastFailure: z.string().optional() }).optional(),
});

export const bundleList = z.array(bundleInfo);

export type Acknowledgement = z.infer<typeof acknowledgement>;
export type BundleInfo = z.infer<typeof bundleInfo>;
export type Execution = z.infer<typeof execution>;

export const startedCount = ({ bundleExecutions }: BundleInfo): number =>
  bundleExecutions.filter(({ isStarted }) => isStarted).length;
