import { delimiter, dirname } from "node:path";
import { endpointPrefix } from "@bundlewright/core";
import { dataFolderOf } from "../folders/data-folder.ts";
import { type Address, type Addresses, type Host, INSTANCE_HOST } from "./host.ts";
import { MARK_VARIABLE, markOf } from "./leftovers.ts";
import type { Release } from "./release.ts";

export type Environment = Readonly<Record<string, string>>;

export interface Place {
  readonly addresses: Addresses;
  readonly statusUrl?: string;
  /** The started instances of the same system that have this endpoint. */
  peersOf(endpoint: string): readonly Address[];
}

/** All that an instance inherits: the runtime's own environment may hold its token. */
const INHERITED = ["PATH", "HOME", "TMPDIR", "LANG", "TZ"];

/** npx and npm scripts add the project's programs, which would hide that a bundle lacks one. */
const hostPath = () =>
  (process.env.PATH ?? "/usr/bin:/bin")
    .split(delimiter)
    .filter((folder) => !/node_modules\/\.bin\/?$/.test(folder));

export function environmentOf({ id, descriptor }: Release, host: Host, place: Place): Environment {
  const own = {
    BUNDLE_ID: id,
    BUNDLE_NAME: descriptor.name,
    BUNDLE_COMPATIBILITY_VERSION: descriptor.compatibilityVersion,
    BUNDLE_SYSTEM: descriptor.system,
    BUNDLE_SYSTEM_VERSION: descriptor.systemVersion,
    BUNDLE_TAGS: descriptor.tags.join(","),
    BUNDLE_HOST_IP: INSTANCE_HOST,
    BUNDLE_DATA_DIR: dataFolderOf(descriptor.name, host),
    SERVICE_PROXY_IP: host.proxyHost ?? INSTANCE_HOST,
    ...urlVariables("CONDUCTR_CONTROL", host.controlUrl),
    ...urlVariables("CONDUCTR_STATUS", place.statusUrl),
    // ConductR's libraries add the service's name straight to this.
    ...urlVariables("SERVICE_LOCATOR", host.locatorUrl, "/services"),
    ...Object.fromEntries(
      Object.entries(place.addresses).flatMap(([name, address]) =>
        endpointVariables(name, address, place.peersOf(name)),
      ),
    ),
  };
  const { account } = host;
  return {
    ...Object.fromEntries(
      INHERITED.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])),
    ),
    PATH: [...hostPath(), dirname(process.execPath)].join(delimiter),
    ...(account && { HOME: account.home, USER: account.name, TMPDIR: "/tmp" }),
    ...own,
    [MARK_VARIABLE]: markOf(host.dataDir),
    CONTAINER_ENV: Object.keys(own).join(":"),
  };
}

function urlVariables(name: string, origin: string | undefined, path = ""): Environment {
  if (origin === undefined) return {};
  const { protocol, hostname, port } = new URL(origin);
  return {
    [name]: origin + path,
    [`${name}_PROTOCOL`]: protocol.slice(0, -1),
    [`${name}_IP`]: hostname.replace(/^\[|\]$/g, ""),
    [`${name}_PORT`]: port,
  };
}

/** With no peers the lists are set and empty: that is how Akka learns that it is to seed the cluster. */
const endpointVariables = (name: string, { protocol, host, port }: Address, peers: readonly Address[]) =>
  Object.entries({
    PROTOCOL: protocol,
    BIND_IP: host,
    BIND_PORT: String(port),
    HOST_PORT: String(port),
    HOST: `${protocol}://${host}:${port}`,
    OTHER_PROTOCOLS: peers.map((peer) => peer.protocol).join(":"),
    // An IPv6 address cannot stand in a list that is joined by colons.
    OTHER_IPS: peers.map((peer) => (peer.host === INSTANCE_HOST ? peer.host : "localhost")).join(":"),
    OTHER_PORTS: peers.map((peer) => peer.port).join(":"),
  }).map(([key, value]) => [`${endpointPrefix(name)}_${key}`, value] as const);
