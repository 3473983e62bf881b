import { pathToFileURL } from "node:url";
import { mapValues, ownAnnotations } from "@bundlewright/core";
import type { BundleInfo, Execution } from "@bundlewright/protocol";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import type { Instance } from "../supervisor/instance.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import { THIS_NODE } from "./cluster-routes.ts";

export function listingOf(set: InstanceSet, proxyUrl: string): BundleInfo {
  const { id, bundle, configuration, descriptor, endpoints, routes } = set.release;
  const { name, compatibilityVersion, system, systemVersion, nrOfCpus, memory, diskSpace, roles, tags } =
    descriptor;
  const { hosts = {} } = ownAnnotations(descriptor);
  return {
    bundleId: id,
    bundleDigest: bundle.digest,
    configurationDigest: configuration?.digest,
    hasError: set.hasError,
    attributes: {
      bundleName: name,
      compatibilityVersion,
      system,
      systemVersion,
      nrOfCpus,
      memory,
      diskSpace,
      roles,
      tags,
    },
    bundleConfig: { endpoints: mapValues(endpoints, ({ bindPort: _, ...listed }) => listed) },
    bundleScale: set.scale === undefined ? undefined : { scale: set.scale, affinity: set.affinity },
    bundleExecutions: [...set.instances].map(executionOf),
    bundleInstallations: [
      {
        uniqueAddress: THIS_NODE,
        bundleFile: pathToFileURL(bundle.file).href,
        configurationFile: configuration && pathToFileURL(configuration.file).href,
      },
    ],
    bundlewright: {
      proxyUrl: routes.http.some(({ port }) => port === undefined) ? proxyUrl : undefined,
      lastFailure: set.lastFailure,
      crashLoop: set.backOff.loop,
      hosts: Object.keys(hosts).length > 0 ? hosts : undefined,
    },
  };
}

const executionOf = ({ pid, phase, startTime, addresses }: Instance): Execution => ({
  host: INSTANCE_HOST,
  pid,
  isStarted: phase === "serving",
  isActive: phase === "serving",
  startTime: startTime.toISOString(),
  endpoints: mapValues(addresses, ({ port }) => ({ bindPort: port, hostPort: port })),
});
