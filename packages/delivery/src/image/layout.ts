// What an image and its manifests must agree on.
import {
  type Bundle,
  type Endpoint,
  endpointPrefix,
  endpointsOf,
  type Programs,
  type Variables,
} from "@bundlewright/core";
import { bundleIdOf } from "@bundlewright/protocol";

/** Both are at the top and under names that no base uses, so a layer has no entry for a folder of the base. */
export const BUNDLE_FOLDER = "/bundle";
export const DATA_FOLDER = "/bundle-data";
export const LAUNCHER = `${BUNDLE_FOLDER}/.bundlewright/launch.cjs`;
export const PRELOAD = `${BUNDLE_FOLDER}/.bundlewright/signals.cjs`;
export const PRE_DEPLOY_FLAG = "--pre-deploy";
export const BUNDLE_DIGEST = "bundlewright.bundle.digest";

const FIRST_PORT = 3000;
const EVERY_ADDRESS = "0.0.0.0";
const OWN_ADDRESS = "127.0.0.1";

export interface BoundEndpoint extends Endpoint {
  readonly name: string;
  readonly port: number;
}

/** A container has its ports to itself, so those that the runtime would pick are counted up, the main one first. */
export function boundEndpoints({ descriptor }: Bundle, programs: Programs | undefined): BoundEndpoint[] {
  const isMain = (name: string) => Number(endpointPrefix(name) === programs?.script?.mainPrefix);
  const endpoints = Object.entries(endpointsOf(descriptor)).sort(([a], [b]) => isMain(b) - isMain(a));
  const taken = new Set(endpoints.map(([, { bindPort }]) => bindPort));
  let next = FIRST_PORT;
  return endpoints.map(([name, endpoint]) => {
    while (taken.has(next)) next++;
    return { ...endpoint, name, port: endpoint.bindPort || next++ };
  });
}

/** What the runtime and the start script would tell an instance of itself. */
export function instanceVariables(bundle: Bundle, programs: Programs | undefined): Variables {
  const { name, compatibilityVersion, system, systemVersion, tags } = bundle.descriptor;
  const { mainPrefix, hostVariable } = programs?.script ?? {};
  const endpoints = boundEndpoints(bundle, programs);
  const main = endpoints.find((one) => endpointPrefix(one.name) === mainPrefix);
  return {
    BUNDLE_ID: bundleIdOf(bundle.digest),
    BUNDLE_NAME: name,
    BUNDLE_COMPATIBILITY_VERSION: compatibilityVersion,
    BUNDLE_SYSTEM: system,
    BUNDLE_SYSTEM_VERSION: systemVersion,
    BUNDLE_TAGS: tags.join(","),
    BUNDLE_HOST_IP: OWN_ADDRESS,
    BUNDLE_DATA_DIR: DATA_FOLDER,
    ...Object.fromEntries(endpoints.flatMap(endpointVariables)),
    ...(main && { PORT: String(main.port), HOST: EVERY_ADDRESS }),
    ...(main && hostVariable && { [hostVariable]: EVERY_ADDRESS }),
  };
}

const endpointVariables = ({ name, bindProtocol, port }: BoundEndpoint) =>
  Object.entries({
    PROTOCOL: bindProtocol,
    BIND_IP: EVERY_ADDRESS,
    BIND_PORT: String(port),
    HOST_PORT: String(port),
    HOST: `${bindProtocol}://${OWN_ADDRESS}:${port}`,
  }).map(([key, value]) => [`${endpointPrefix(name)}_${key}`, value] as const);
