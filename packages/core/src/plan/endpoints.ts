import type { AclConfig, EndpointConfig } from "../config/endpoint-schema.ts";
import type { Acl, Endpoint } from "../descriptor/descriptor.ts";
import { mapValues } from "../json.ts";

export type EndpointConfigs = Readonly<Record<string, EndpointConfig>>;

const isHttp = ({ protocol = "http" }: EndpointConfig) => protocol === "http";

/** The endpoint whose address the app gets as `PORT` and `HOST`. */
export function mainEndpoint(endpoints: EndpointConfigs): string | undefined {
  const all = Object.entries(endpoints);
  return (all.find(([name]) => name === "web") ?? all.find(([, one]) => isHttp(one)) ?? all[0])?.[0];
}

/** Proxies match a path as a client sends it, which is with all beyond ASCII percent-encoded. */
const asSent = (path: string | undefined) =>
  path?.replace(/\P{ASCII}+/gu, (text) =>
    Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );

function toAcls(rules: readonly AclConfig[]): Acl[] {
  const http = rules
    .filter(({ tcp, udp }) => !tcp && !udp)
    .map(({ path, pathBeg, pathRegex, method, rewrite }) => ({
      path: asSent(path),
      pathBeg: asSent(pathBeg),
      pathRegex,
      method: method?.toUpperCase(),
      rewrite: asSent(rewrite),
    }));
  const tcp = rules.flatMap((rule) => rule.tcp ?? []);
  const udp = rules.flatMap((rule) => rule.udp ?? []);
  return [
    ...(http.length > 0 ? [{ http: { requests: http } }] : []),
    ...(tcp.length > 0 ? [{ tcp: { requests: tcp } }] : []),
    ...(udp.length > 0 ? [{ udp: { requests: udp } }] : []),
  ];
}

/** Only what the config gives, as an overlay needs it. */
export const statedEndpoint = (config: EndpointConfig): Partial<Endpoint> => ({
  bindProtocol: config.protocol,
  bindPort: config.bindPort,
  serviceName: config.serviceName,
  acls: config.acls && toAcls(config.acls),
  services: config.services,
});

/** Only the main endpoint is public by default: a second port is often meant for insiders. */
export function toEndpoints(configs: EndpointConfigs, main?: { endpoint?: string; service: string }) {
  return mapValues(configs, (config, name): Endpoint => {
    const stated = statedEndpoint(config);
    const isMain = name === main?.endpoint;
    const takesAll = isHttp(config) && !config.services && (isMain || config.hosts);
    return {
      ...stated,
      bindProtocol: stated.bindProtocol ?? "http",
      bindPort: stated.bindPort ?? 0,
      serviceName: stated.serviceName ?? (isMain ? main.service : undefined),
      acls: stated.acls ?? (takesAll ? toAcls([{ pathBeg: "/" }]) : undefined),
    };
  });
}

export function hostsByEndpoint(configs: EndpointConfigs): Record<string, string[]> | undefined {
  const hosts = Object.entries(configs).flatMap(([name, config]) =>
    config.hosts ? [[name, config.hosts.map((host) => host.toLowerCase())] as const] : [],
  );
  return hosts.length > 0 ? Object.fromEntries(hosts) : undefined;
}
