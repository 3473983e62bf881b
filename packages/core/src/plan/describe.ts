import type { BundleConfig, ComponentConfig } from "../config/schema.ts";
import type { OwnAnnotations } from "../descriptor/annotations.ts";
import { engineOfCommand, withEngine } from "../descriptor/containers.ts";
import {
  CHECK_COMPONENT,
  type Component,
  type Descriptor,
  endpointPrefix,
} from "../descriptor/descriptor.ts";
import { type JsonObject, mapValues, mergeJson, toJsonObject } from "../json.ts";
import type { Target } from "../project/targets.ts";
import { type EndpointConfigs, hostsByEndpoint, mainEndpoint, toEndpoints } from "./endpoints.ts";
import { PRE_DEPLOY_FLAG, START_SCRIPT } from "./start-script.ts";

const DEFAULT_DISK_SPACE = 200_000_000;
const RETRIES = "retry-count=60&retry-delay=1";

/** Every component's config by name, the app's first and with the top-level keys filled in. */
export function componentConfigs({
  name,
  config,
}: Target): Record<string, ComponentConfig & { endpoints: EndpointConfigs }> {
  const {
    description,
    fileSystemType = "universal",
    volumes,
    endpoints = { web: {} },
    components = {},
  } = config;
  // In a container there is no start script; what the command means is up to the type.
  const startCommand = fileSystemType === "universal" ? [`${name}/${START_SCRIPT}`] : config.startCommand;
  const app = { description, fileSystemType, volumes, startCommand, endpoints };
  return {
    [name]: app,
    ...mapValues(components, (own, key) => ({ ...(key === name ? app : { endpoints: {} }), ...own })),
  };
}

export const withOwnAnnotations = (annotations: JsonObject = {}, own: OwnAnnotations): JsonObject =>
  mergeJson(annotations, { bundlewright: toJsonObject(own) });

export function describe(
  target: Target,
  facts: { unpackedSize: number; annotations: OwnAnnotations },
): Descriptor {
  const { name, version, config } = target;
  const configs = componentConfigs(target);
  const appEndpoints = configs[name]?.endpoints ?? {};
  const main = mainEndpoint(appEndpoints);
  const components = mapValues(
    configs,
    (own, key): Component => ({
      description: own.description ?? key,
      fileSystemType: own.fileSystemType ?? "universal",
      startCommand: own.startCommand ?? [],
      endpoints: toEndpoints(own.endpoints, key === name ? { endpoint: main, service: name } : undefined),
      // The original `bndl` refuses an empty map of volumes.
      volumes: Object.keys(own.volumes ?? {}).length > 0 ? own.volumes : undefined,
    }),
  );
  const protocol = main === undefined ? undefined : (appEndpoints[main]?.protocol ?? "http");
  const health = protocol === "http" ? config.health : undefined;
  const engine = engineOfCommand(config.startCommand ?? []);
  const address = defaultAddress(protocol === "udp" ? undefined : main, health);
  // Pulling an image must not use up the check's retries.
  const check = checkCommand(config.checks, address && engine ? `docker+${address}` : address);
  if (check) {
    const description = `Reports ${name} as started`;
    components[CHECK_COMPONENT] = {
      description,
      fileSystemType: "universal",
      startCommand: check,
      endpoints: {},
    };
  }
  const compatibilityVersion = config.compatibilityVersion ?? version.split(".")[0] ?? version;
  const hosts = hostsByEndpoint(Object.assign({}, ...Object.values(configs).map((own) => own.endpoints)));
  return {
    version: "1",
    name,
    compatibilityVersion,
    system: config.system ?? name,
    systemVersion: config.systemVersion ?? compatibilityVersion,
    nrOfCpus: config.nrOfCpus ?? 0.1,
    memory: config.memory ?? 384 * 1024 * 1024,
    diskSpace: config.diskSpace ?? Math.max(DEFAULT_DISK_SPACE, Math.ceil(facts.unpackedSize / 1e6) * 1e6),
    roles: config.roles ?? ["web"],
    tags: config.tags ?? [version],
    annotations: withOwnAnnotations(withEngine(config.annotations, engine), {
      version,
      health,
      healthHost: config.healthHost,
      preDeploy: config.preDeploy ? [`${name}/${START_SCRIPT}`, PRE_DEPLOY_FLAG] : undefined,
      dataSize: config.dataSize,
      hosts,
      ...facts.annotations,
    }),
    components,
  };
}

function defaultAddress(endpoint: string | undefined, health: string | undefined): string | undefined {
  if (endpoint === undefined) return undefined;
  const prefix = endpointPrefix(endpoint);
  // An HTTP check would fail an app that answers 404 at `/`.
  if (health === undefined) return `tcp://$BUNDLE_HOST_IP:$${prefix}_HOST_PORT?${RETRIES}`;
  return `$${prefix}_HOST${health.replaceAll("$", "%24")}${health.includes("?") ? "&" : "?"}${RETRIES}`;
}

function checkCommand(checks: BundleConfig["checks"], fallback: string | undefined): string[] | undefined {
  if (Array.isArray(checks) && checks.length === 0) return undefined;
  const options = Array.isArray(checks) ? { addresses: checks } : (checks ?? {});
  const addresses = options.addresses ?? (fallback === undefined ? [] : [fallback]);
  // With nothing to poll, an app counts as started once it has stayed up for a second.
  const { initialDelay = addresses.length === 0 ? 1 : undefined, connectionTimeout } = options;
  return [
    "check",
    ...(initialDelay === undefined ? [] : ["--initial-delay", String(initialDelay)]),
    ...(connectionTimeout === undefined ? [] : ["--connection-timeout", String(connectionTimeout)]),
    ...(options.require === "any" ? ["--any-address"] : []),
    ...addresses,
  ];
}

export const usesStartScript = (target: Target): boolean =>
  componentConfigs(target)[target.name]?.startCommand?.includes(`${target.name}/${START_SCRIPT}`) ?? false;
