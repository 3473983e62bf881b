import { once } from "node:events";
import { createServer } from "node:net";
import { type Descriptor, endpointsOf, errorCode } from "@bundlewright/core";
import { type Address, type Addresses, INSTANCE_HOST, OTHER_LOOPBACK } from "./host.ts";

/** Ports that an instance was given, and that it may not have bound yet. */
const promised = new Set<number>();

export async function takePorts(descriptor: Descriptor): Promise<Addresses> {
  const taken: Record<string, Address> = Object.create(null);
  try {
    for (const [name, { bindPort, bindProtocol }] of Object.entries(endpointsOf(descriptor))) {
      const port = await freePort(bindPort);
      promised.add(port);
      taken[name] = { protocol: bindProtocol, host: INSTANCE_HOST, port };
    }
    return taken;
  } catch (thrown) {
    releasePorts(taken);
    throw thrown;
  }
}

export function releasePorts(addresses: Addresses): void {
  for (const { port } of Object.values(addresses)) promised.delete(port);
}

/** A fixed port is tried too, and in both families: whoever else held it would pass the check and get the traffic. */
async function freePort(wanted: number): Promise<number> {
  for (;;) {
    const port = await tryPort(wanted, INSTANCE_HOST);
    const clash = await tryPort(port, OTHER_LOOPBACK).then(
      () => undefined,
      (thrown) => (errorCode(thrown) === "EADDRINUSE" ? thrown : undefined),
    );
    if (clash && wanted !== 0) throw clash;
    if (wanted !== 0 || !(clash || promised.has(port))) return port;
  }
}

async function tryPort(port: number, host: string): Promise<number> {
  const server = createServer().listen(port, host);
  await once(server, "listening");
  const address = server.address();
  await once(server.close(), "close");
  return typeof address === "object" && address ? address.port : port;
}
