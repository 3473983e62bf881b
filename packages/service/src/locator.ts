import { apiUrl, askRuntime, type Reply, unexpected } from "./ask-runtime.ts";
import { askCluster, isInCluster, serviceLabel } from "./cluster-dns.ts";
import type { Host } from "./endpoints.ts";
import { type Answer, LocationCache } from "./location-cache.ts";

const TIMEOUT_SECONDS = 5;
/** A Service outlives its pods, so its address seldom changes. */
const CLUSTER_MAX_AGE_SECONDS = 30;
const cache = new LocationCache();

/** ConductR's older documents write a service's name with a leading slash. */
const segment = (name: string) => encodeURIComponent(name.replace(/^\//, ""));

/**
 * A URL that redirects to an instance of the service, with any path and query that you append.
 * On Kubernetes, the URL of its Service. Outside both, the fallback.
 */
export function lookupUrl(name: string, fallback: string): string;
export function lookupUrl(name: string, fallback?: string): string | undefined;
export function lookupUrl(name: string, fallback?: string): string | undefined {
  if (isInCluster()) return `http://${serviceLabel(name)}`;
  const locator = apiUrl("SERVICE_LOCATOR");
  return locator ? `${locator}/${segment(name)}` : fallback;
}

/**
 * The address of one started instance, such as `http://127.0.0.1:41234`, or undefined if there is none.
 * It is remembered for as long as the runtime allows. The fallback is used only outside a runtime.
 */
export async function lookup(name: string, fallback?: string): Promise<string | undefined> {
  if (isInCluster()) return cache.get(segment(name), () => clusterAnswer(name));
  const url = lookupUrl(name);
  if (!url) return fallback;
  return cache.get(segment(name), () => askRuntime("GET", url, TIMEOUT_SECONDS, readRedirect));
}

/** Makes the next `lookup` of this service, or of any, ask again. Call it when an address stops answering. */
export function forget(name?: string): void {
  cache.forget(name && segment(name));
}

/** Every started instance of the service, never from a cache. On Kubernetes, its Service. Empty outside both. */
export async function serviceHosts(name: string): Promise<Host[]> {
  if (isInCluster()) return askCluster(name);
  const locator = apiUrl("SERVICE_LOCATOR");
  if (!locator) return [];
  const { href } = new URL(`/v2/service-hosts/${segment(name)}`, locator);
  return askRuntime("GET", href, TIMEOUT_SECONDS, (reply) => {
    const hosts: unknown = reply.status === 200 && JSON.parse(reply.body);
    if (!Array.isArray(hosts)) throw unexpected(reply);
    return hosts.map(readHost);
  });
}

async function clusterAnswer(name: string): Promise<Answer> {
  const [found] = await askCluster(name);
  const location = found && `${found.protocol}://${found.host}:${found.port}`;
  return { location, maxAgeSeconds: CLUSTER_MAX_AGE_SECONDS };
}

function readRedirect(reply: Reply): Answer {
  if (reply.status === 404) return { location: undefined, maxAgeSeconds: 0 };
  const { location, "cache-control": rules = "" } = reply.headers;
  if (reply.status !== 307 || !location) throw unexpected(reply);
  const maxAge = /(?:^|[\s,])max-age="?(\d+)/i.exec(rules)?.[1];
  return { location, maxAgeSeconds: /no-(cache|store)/i.test(rules) ? 0 : Number(maxAge ?? 0) };
}

function readHost(value: unknown): Host {
  const { protocol, ipv4Host, ipv6Host, hostName, port }: Record<string, unknown> = Object(value);
  const host = ipv4Host ?? ipv6Host ?? hostName;
  if (typeof protocol !== "string" || typeof host !== "string" || typeof port !== "number") {
    throw new Error(`${JSON.stringify(value)} is not a host`);
  }
  return { protocol, host, port };
}
