export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Where one instance can be reached. */
export interface Host extends Address {
  readonly protocol: string;
}

const variable = (endpoint: string, key: string) =>
  process.env[`${endpoint.toUpperCase().replace(/\W/g, "_")}_${key}`];

/** Where to listen for an endpoint of the bundle. Undefined outside a runtime. */
export function bindAddress(endpoint = "web"): Address | undefined {
  const host = variable(endpoint, "BIND_IP");
  const port = variable(endpoint, "BIND_PORT");
  return host && port ? { host, port: Number(port) } : undefined;
}

/**
 * The instances of this system that had this endpoint when this one was started.
 * Empty for the first, which should seed the cluster, and outside a runtime.
 */
export function peers(endpoint = "web"): Host[] {
  const list = (key: string) => variable(endpoint, `OTHER_${key}`)?.split(":").filter(Boolean) ?? [];
  const protocols = list("PROTOCOLS");
  const ports = list("PORTS");
  return list("IPS").flatMap((host, at) => {
    const [protocol, port] = [protocols[at], ports[at]];
    return protocol && port ? { protocol, host, port: Number(port) } : [];
  });
}
