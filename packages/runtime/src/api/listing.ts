import { pathToFileURL } from "node:url";
import { endpointsOf, mapValues } from "@bundlewright/core";
import type { BundleInfo, Execution } from "@bundlewright/protocol";
import { INSTANCE_HOST } from "../supervisor/environment.ts";
import type { Instance } from "../supervisor/instance.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";

/** ConductR's clients want the address of a cluster's member, in Akka's form. Nothing listens there. */
const THIS_NODE = { address: "akka.tcp://conductr@127.0.0.1:9004", uid: 1 };

export function listingOf(set: InstanceSet, proxyUrl: string): BundleInfo {
  const { id, bundle, configuration, descriptor, routes } = set.release;
  const { name, compatibilityVersion, system, systemVersion, nrOfCpus, memory, diskSpace, roles, tags } =
    descriptor;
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
    bundleConfig: { endpoints: mapValues(endpointsOf(descriptor), ({ bindPort: _, ...listed }) => listed) },
    bundleScale: set.scale === undefined ? undefined : { scale: set.scale },
    bundleExecutions: [...set.instances].map(executionOf),
    bundleInstallations: [
      {
        uniqueAddress: THIS_NODE,
        bundleFile: pathToFileURL(bundle.file).href,
        configurationFile: configuration && pathToFileURL(configuration.file).href,
      },
    ],
    bundlewright: { proxyUrl: routes.length > 0 ? proxyUrl : undefined, lastFailure: set.lastFailure },
  };
}

const executionOf = ({ pid, phase, startTime, ports }: Instance): Execution => ({
  host: INSTANCE_HOST,
  pid,
  isStarted: phase === "serving",
  isActive: phase === "serving",
  startTime: startTime.toISOString(),
  endpoints: mapValues(ports, (port) => ({ bindPort: port, hostPort: port })),
});
