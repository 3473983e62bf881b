import dns from "node:dns";
import { readFile } from "node:fs/promises";
import type { Host } from "./endpoints.ts";

/** Our manifests name a Service's port for its protocol, and DNS lists a named port under these. */
const RECORDS = { http: "_http._tcp", tcp: "_tcp._tcp", udp: "_udp._udp" };

/** Our manifests set this. */
export const isInCluster = (): boolean => process.env.BUNDLEWRIGHT_LOCATOR === "dns";

/** The name that our manifests give a service's Service. */
export const serviceLabel = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-/, "")
    .replace(/^(?![a-z])/, "x")
    .slice(0, 63)
    .replace(/-$/, "");

/** `NAMESPACE.svc.CLUSTER`. Node does not apply the search list to a query for SRV records. */
async function namespaceDomain(): Promise<string | undefined> {
  const settings = await readFile("/etc/resolv.conf", "utf8").catch(() => "");
  const searched = process.env.LOCALDOMAIN ?? /^search\s(.*)/m.exec(settings)?.[1] ?? "";
  return searched.split(/\s+/).find((domain) => /^[^.]+\.svc\./.test(domain));
}

/** The Service of that name in the pod's namespace, if there is one. */
export async function askCluster(name: string): Promise<Host[]> {
  const host = serviceLabel(name);
  const domain = await namespaceDomain();
  // With no cluster's DNS to ask, this is what most services are.
  if (domain === undefined) return [{ protocol: "http", host, port: 80 }];
  for (const [protocol, record] of Object.entries(RECORDS)) {
    const query = `${record}.${host}.${domain}`;
    const [found] = await dns.promises.resolveSrv(query).catch((cause: NodeJS.ErrnoException) => {
      if (cause.code === dns.NOTFOUND || cause.code === dns.NODATA) return [];
      throw new Error(`SRV ${query} failed: ${cause.code ?? cause.message}`, { cause });
    });
    if (found) return [{ protocol, host, port: found.port }];
  }
  return [];
}
