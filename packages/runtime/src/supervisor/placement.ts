import { quote } from "@bundlewright/core";
import { Refusal } from "../http.ts";
import { sharedClaim } from "../proxy/routes.ts";
import { type Capacity, type Demand, shortfall } from "./capacity.ts";
import type { InstanceSet } from "./instance-set.ts";
import { fixedPortOf, labelOf, type Release } from "./release.ts";

export const demandOf = ({ release, wanted }: InstanceSet): Demand => ({
  descriptor: release.descriptor,
  scale: wanted,
});

export function sharedFixedPort(a: Release, b: Release): number | undefined {
  const portsOf = ({ endpoints }: Release) => Object.values(endpoints).map(({ bindPort }) => bindPort);
  return portsOf(a).find((port) => port !== 0 && portsOf(b).includes(port));
}

/** Refuses a scale that cannot run beside the other sets. */
export function refuseMisfit(
  release: Release,
  scale: number,
  others: readonly InstanceSet[],
  capacity: Capacity,
): void {
  const label = labelOf(release);
  const fixed = fixedPortOf(release);
  if (fixed && scale > 1) {
    throw new Refusal(
      400,
      `the endpoint ${quote(fixed.endpoint)} has the fixed port ${fixed.port}, so one host can run one instance`,
    );
  }
  for (const other of others.filter(({ wanted }) => wanted > 0)) {
    const port = sharedFixedPort(release, other.release);
    const isRival = other.release.descriptor.name !== release.descriptor.name;
    const claim = port
      ? `the fixed port ${port}`
      : isRival && sharedClaim(release.routes, other.release.routes);
    const fix = `stop that one, or give one of them ${port ? 'another "bindPort"' : 'other "hosts" or "acls"'}`;
    if (claim)
      throw new Refusal(409, `${label} wants ${claim}, which ${labelOf(other.release)} holds: ${fix}`);
  }
  const why = shortfall(capacity, { descriptor: release.descriptor, scale }, others.map(demandOf));
  if (why) throw new Refusal(400, `this host cannot run ${label} at scale ${scale}: ${why}`);
}
