import { statfsSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { type Descriptor, formatSize } from "@bundlewright/core";
import type { Resources } from "@bundlewright/protocol";

export interface Capacity extends Resources {
  /** Undefined takes bundles of any role. */
  readonly roles: readonly string[] | undefined;
}

export interface Demand {
  readonly descriptor: Descriptor;
  readonly scale: number;
}

/** Sums of tenths are not exact. */
const rounded = (amount: number) => Math.round(amount * 1e6) / 1e6;

const MEASURES = [
  { key: "nrOfCpus", flag: "--nr-of-cpus", show: (amount: number) => `${rounded(amount)} CPUs` },
  { key: "memory", flag: "--memory", show: (amount: number) => `${formatSize(amount)} of memory` },
  { key: "diskSpace", flag: "--disk-space", show: (amount: number) => `${formatSize(amount)} of disk` },
] as const;

export function capacityOf(stated: Partial<Capacity>, dataDir: string): Capacity {
  const { bavail, bsize } = statfsSync(dataDir);
  return {
    nrOfCpus: stated.nrOfCpus ?? availableParallelism(),
    memory: stated.memory ?? Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY),
    diskSpace: stated.diskSpace ?? bavail * bsize,
    roles: stated.roles,
  };
}

export function resourcesLeft(capacity: Capacity, demands: readonly Demand[]): Resources {
  const left = (key: keyof Resources) =>
    Math.max(
      0,
      rounded(demands.reduce((rest, { descriptor, scale }) => rest - descriptor[key] * scale, capacity[key])),
    );
  return { nrOfCpus: left("nrOfCpus"), memory: left("memory"), diskSpace: left("diskSpace") };
}

/** Why the host cannot hold a demand beside the others, if it cannot. */
export function shortfall(
  capacity: Capacity,
  { descriptor, scale }: Demand,
  others: readonly Demand[],
): string | undefined {
  const missing = descriptor.roles.filter((role) => capacity.roles && !capacity.roles.includes(role));
  if (missing.length > 0) {
    return `it needs the role ${missing.join(", ")}, and this host has ${capacity.roles?.join(", ")}. Change its "roles", or add --role to serve`;
  }
  const left = resourcesLeft(capacity, others);
  const reasons = MEASURES.filter(({ key }) => rounded(descriptor[key] * scale) > left[key]).map(
    ({ key, flag, show }) =>
      `it needs ${show(descriptor[key] * scale)} (${scale} × ${show(descriptor[key])}), and this host has ${show(left[key])} left of ${show(capacity[key])}. ` +
      `Lower the scale or its "${key}", or give serve more with ${flag}`,
  );
  return reasons.join("; ") || undefined;
}
