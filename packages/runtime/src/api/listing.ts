import { pathToFileURL } from "node:url";
import { mapValues, ownAnnotations } from "@bundlewright/core";
import type { BundleInfo, Execution } from "@bundlewright/protocol";
import type { Ledger } from "../store/ledger.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import type { Instance } from "../supervisor/instance.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import { THIS_NODE } from "./cluster-routes.ts";

export function listingOf(set: InstanceSet, proxyUrl: string, ledger: Ledger): BundleInfo {
  const { id, bundle, configuration, descriptor, endpoints, routes } = set.release;
  const { name, compatibilityVersion, system, systemVersion, nrOfCpus, memory, diskSpace, roles, tags } =
    descriptor;
  const { hosts = {}, configuration: builtFor } = ownAnnotations(descriptor);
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
    bundleExecutions: [...set.instances].map((instance) => executionOf(instance, set)),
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
      environment: builtFor?.environment,
      standing: standingOf(set, ledger),
      hosts: Object.keys(hosts).length > 0 ? hosts : undefined,
    },
  };
}

/** While a name is stopped, it stands for its last good release. */
function standingOf(
  { release: { id, descriptor } }: InstanceSet,
  ledger: Ledger,
): "current" | "kept" | undefined {
  const { isDeployed, scale } = ledger.bundles.get(id) ?? {};
  if (!isDeployed) return undefined;
  const { good } = ledger.trackOf(descriptor.name);
  const isRunning = good.flat().some((one) => ledger.bundles.get(one.id)?.scale);
  return scale || (!isRunning && good.at(-1)?.some((one) => one.id === id)) ? "current" : "kept";
}

const executionOf = ({ pid, phase, startTime, addresses }: Instance, { isHeld }: InstanceSet): Execution => ({
  host: INSTANCE_HOST,
  pid,
  isStarted: phase === "serving",
  isActive: phase === "serving" && !isHeld,
  startTime: startTime.toISOString(),
  endpoints: mapValues(addresses, ({ port }) => ({ bindPort: port, hostPort: port })),
});
