import {
  type Descriptor,
  type Endpoint,
  endpointsOf,
  failure,
  ownAnnotations,
  quote,
} from "@bundlewright/core";
import { DEFAULT_PROXY_PORT, parseLegacyService } from "@bundlewright/protocol";
import { legacyRule, type PathRule, pathRule } from "./path-rule.ts";

export interface HttpRoute extends PathRule {
  readonly endpoint: string;
  /** Undefined for the proxy's own port. */
  readonly port: number | undefined;
  readonly host: string | undefined;
  readonly method: string | undefined;
  /** Whether it takes every path and changes none. */
  readonly isOpen: boolean;
}

export interface TcpRoute {
  readonly endpoint: string;
  readonly port: number;
}

export interface Routes {
  readonly http: readonly HttpRoute[];
  readonly tcp: readonly TcpRoute[];
}

const MAX_ROUTES = 2000;

export function routesOf(descriptor: Descriptor): Routes {
  const hosts = new Map(Object.entries(ownAnnotations(descriptor).hosts ?? {}));
  const endpoints = Object.entries(endpointsOf(descriptor));
  const count = endpoints.reduce(
    (sum, [name, one]) => sum + routeCount(one, hosts.get(name)?.length || 1),
    0,
  );
  if (count > MAX_ROUTES) {
    const cause = `${count} routes are past the limit of ${MAX_ROUTES} for a bundle`;
    throw failure({
      code: "too-large",
      cause,
      fix: 'Use fewer rules or "hosts": each rule counts once for each host.',
    });
  }
  const all = endpoints.flatMap(([name, endpoint]) => [
    aclRoutes(name, endpoint, hosts.get(name) ?? []),
    ...(endpoint.services ?? []).map((uri) => legacyRoutes(name, uri)),
  ]);
  return { http: all.flatMap(({ http }) => http), tcp: all.flatMap(({ tcp }) => tcp) };
}

const routeCount = ({ acls = [], services = [] }: Endpoint, hosts: number): number =>
  acls.reduce(
    (sum, { http, tcp }) => sum + (http?.requests.length ?? 0) * hosts + (tcp?.requests.length ?? 0),
    services.length,
  );

/** What two releases both want, in words. A TCP route takes its whole port. */
export function sharedClaim(ours: Routes, theirs: Routes): string | undefined {
  const uses = ({ http, tcp }: Routes, port: number) =>
    [...http, ...tcp].some((route) => route.port === port);
  const tcp =
    ours.tcp.find(({ port }) => uses(theirs, port)) ?? theirs.tcp.find(({ port }) => uses(ours, port));
  return tcp
    ? `the port ${tcp.port}`
    : ours.http.find(({ label }) => theirs.http.some((other) => other.label === label))?.label;
}

export function compareRoutes(a: HttpRoute, b: HttpRoute): number {
  return a.rank.map((value, at) => value - (b.rank[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

function aclRoutes(endpoint: string, { acls = [] }: Endpoint, hosts: readonly string[]): Routes {
  const rules = acls.flatMap(({ http }) => http?.requests ?? []);
  return {
    http: (hosts.length > 0 ? hosts : [undefined]).flatMap((host) =>
      rules.map((rule) =>
        httpRoute(pathRule(rule), {
          endpoint,
          port: undefined,
          host,
          method: rule.method,
          isOpen: rule.pathBeg === "/" && rule.rewrite === undefined,
        }),
      ),
    ),
    tcp: acls
      .flatMap(({ tcp }) => tcp?.requests ?? [])
      .filter(Boolean)
      .map((port) => ({ endpoint, port })),
  };
}

function legacyRoutes(endpoint: string, uri: string): Routes {
  const service = parseLegacyService(uri);
  if (!service) {
    const fix = "Write it as http://:9000/name or tcp://:5432/name.";
    throw failure({
      code: "descriptor-invalid",
      cause: `${quote(uri)} in "services" is not a service's URI`,
      fix,
    });
  }
  const { scheme, host, port, path, preservesPath } = service;
  if (scheme !== "http")
    return { http: [], tcp: scheme !== "udp" && port !== undefined ? [{ endpoint, port }] : [] };
  // ConductR's proxy was always at 9000, so that number means ours, wherever it is.
  const place = { endpoint, port: port === DEFAULT_PROXY_PORT ? undefined : port, host: host || undefined };
  return {
    http: [httpRoute(legacyRule(path, preservesPath), { ...place, method: undefined, isOpen: path === "" })],
    tcp: [],
  };
}

function httpRoute(rule: PathRule, given: Omit<HttpRoute, keyof PathRule>): HttpRoute {
  const { port } = given;
  const [host, method] = [given.host?.toLowerCase(), given.method?.toUpperCase()];
  return {
    ...rule,
    ...given,
    host,
    method,
    label: `${method ?? "requests"} for ${rule.label}${host ? ` on ${host}` : ""}${port ? ` at port ${port}` : ""}`,
    rank: [Number(host !== undefined), ...rule.rank, Number(method !== undefined)],
  };
}
