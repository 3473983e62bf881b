import { once } from "node:events";
import { createServer } from "node:net";
import { delimiter, dirname } from "node:path";
import { type Descriptor, endpointPrefix, endpointsOf } from "@bundlewright/core";

/** Instances listen on loopback only; the proxy is the way in. A name could resolve to either family. */
export const INSTANCE_HOST = "127.0.0.1";

export type Ports = Readonly<Record<string, number>>;

/** Ports that an instance was given, and that it may not have bound yet. */
const promised = new Set<number>();

export async function takePorts(descriptor: Descriptor): Promise<Ports> {
  const ports: [string, number][] = [];
  for (const [name, { bindPort }] of Object.entries(endpointsOf(descriptor))) {
    // A fixed port is tried too: whoever else held it would pass the check and get the traffic.
    let port = await tryPort(bindPort);
    while (bindPort === 0 && promised.has(port)) port = await tryPort(0);
    promised.add(port);
    ports.push([name, port]);
  }
  return Object.fromEntries(ports);
}

export function releasePorts(ports: Ports): void {
  for (const port of Object.values(ports)) promised.delete(port);
}

async function tryPort(port: number): Promise<number> {
  const server = createServer().listen(port, INSTANCE_HOST);
  await once(server, "listening");
  const address = server.address();
  await once(server.close(), "close");
  return typeof address === "object" && address ? address.port : port;
}

/** An instance inherits next to nothing: the runtime's own environment may hold its token. */
export function environmentOf(
  id: string,
  descriptor: Descriptor,
  ports: Ports,
  statusUrl: string,
): Record<string, string> {
  const { PATH = "/usr/bin:/bin", HOME, TMPDIR } = process.env;
  const status = new URL(statusUrl);
  const endpoints = Object.entries(endpointsOf(descriptor)).flatMap(([name, { bindProtocol }]) =>
    Object.entries({
      PROTOCOL: bindProtocol,
      BIND_IP: INSTANCE_HOST,
      BIND_PORT: String(ports[name]),
      HOST_PORT: String(ports[name]),
      HOST: `${bindProtocol}://${INSTANCE_HOST}:${ports[name]}`,
    }).map(([key, value]) => [`${endpointPrefix(name)}_${key}`, value]),
  );
  return {
    PATH: [PATH, dirname(process.execPath)].join(delimiter),
    ...(HOME && { HOME }),
    ...(TMPDIR && { TMPDIR }),
    BUNDLE_ID: id,
    BUNDLE_NAME: descriptor.name,
    BUNDLE_COMPATIBILITY_VERSION: descriptor.compatibilityVersion,
    BUNDLE_SYSTEM: descriptor.system,
    BUNDLE_SYSTEM_VERSION: descriptor.systemVersion,
    BUNDLE_TAGS: descriptor.tags.join(","),
    BUNDLE_HOST_IP: INSTANCE_HOST,
    CONDUCTR_STATUS: status.origin,
    CONDUCTR_STATUS_PROTOCOL: "http",
    CONDUCTR_STATUS_IP: status.hostname,
    CONDUCTR_STATUS_PORT: status.port,
    ...Object.fromEntries(endpoints),
  };
}
