import * as z from "zod";
import type { Acknowledgement, Agent, BundleEvent, BundleInfo, LogEntry, Members } from "./messages.ts";

const list = <T extends z.ZodType>(item: T) => z.array(item).readonly();
const texts = list(z.string());
const optionalText = z.string().optional();
const requests = <T extends z.ZodType>(item: T) => z.object({ requests: list(item) }).optional();

export const acknowledgement: z.ZodType<Acknowledgement> = z.object({
  requestId: z.string(),
  bundleId: z.string(),
});

const nodeAddress = z.object({ address: z.string(), uid: z.number() });
const resources = z.object({ nrOfCpus: z.number(), memory: z.number(), diskSpace: z.number() });

const execution = z.object({
  host: z.string(),
  pid: z.union([z.number(), z.string()]).optional(),
  isStarted: z.boolean(),
  isActive: z.boolean().optional(),
  startTime: optionalText,
  endpoints: z.record(z.string(), z.object({ bindPort: z.number(), hostPort: z.number() })),
});

const rule = z.object({
  path: optionalText,
  pathBeg: optionalText,
  pathRegex: optionalText,
  method: optionalText,
  rewrite: optionalText,
});

const endpoint = z.object({
  bindProtocol: z.string(),
  serviceName: optionalText,
  acls: list(
    z.object({ http: requests(rule), tcp: requests(z.number()), udp: requests(z.number()) }),
  ).optional(),
  services: texts.optional(),
});

const bundleInfo = z.object({
  bundleId: z.string(),
  bundleDigest: z.string(),
  configurationDigest: optionalText,
  hasError: z.boolean().default(false),
  attributes: z.object({
    bundleName: z.string(),
    compatibilityVersion: optionalText,
    system: z.string(),
    systemVersion: optionalText,
    ...resources.shape,
    roles: texts,
    tags: texts.optional(),
  }),
  bundleConfig: z.object({ endpoints: z.record(z.string(), endpoint) }).optional(),
  bundleScale: z.object({ scale: z.number(), affinity: optionalText }).optional(),
  bundleExecutions: z.array(execution).default([]),
  bundleInstallations: z
    .array(z.object({ uniqueAddress: nodeAddress, bundleFile: z.string(), configurationFile: optionalText }))
    .default([]),
  bundlewright: z
    .object({
      proxyUrl: optionalText,
      lastFailure: optionalText,
      crashLoop: z.object({ count: z.number(), lastExit: z.string(), lastExitAt: z.string() }).optional(),
      environment: optionalText,
      standing: z.enum(["current", "kept"]).optional(),
      hosts: z.record(z.string(), texts).optional(),
    })
    .optional(),
});

export const bundleList: z.ZodType<BundleInfo[]> = z.array(bundleInfo);

const sequence = z.number().optional();

export const logList: z.ZodType<LogEntry[]> = z.array(
  z.object({
    timestamp: z.string(),
    host: z.string(),
    message: z.string(),
    sequence,
    pid: z.number().optional(),
  }),
);

export const eventList: z.ZodType<BundleEvent[]> = z.array(
  z.object({ timestamp: z.string(), event: z.string(), description: z.string(), sequence }),
);

const member = z.object({ node: nodeAddress, status: z.string(), roles: texts });

export const memberList: z.ZodType<Members> = z.object({
  selfNode: nodeAddress,
  members: list(member),
  unreachable: list(z.object({ node: nodeAddress, observedBy: list(nodeAddress) })),
});

export const memberDetail = member.extend({
  isUnreachableFrom: list(nodeAddress),
  detectedUnreachable: texts,
});

export const agentList: z.ZodType<Agent[]> = z.array(
  z.object({
    address: z.string(),
    roles: texts,
    observedBy: list(z.object({ node: nodeAddress })),
    resourceAvailable: resources.optional(),
  }),
);

export const startedCount = ({ bundleExecutions }: BundleInfo): number =>
  bundleExecutions.filter(({ isStarted }) => isStarted).length;
