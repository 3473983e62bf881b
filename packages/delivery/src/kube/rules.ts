import { type HttpRule, quote } from "@bundlewright/core";
import { DEFAULT_PROXY_PORT, parseLegacyService } from "@bundlewright/protocol";
import type { BoundEndpoint } from "../image/layout.ts";
import { backendOf, servicePort } from "./services.ts";
import type { Workload } from "./workload.ts";

/** Rules that have their hosts and their Service in common. */
export interface RuleSet {
  /** Empty for all. */
  readonly hosts: readonly string[];
  readonly backend: { readonly name: string; readonly port: number };
  readonly rules: readonly HttpRule[];
}

export const describeRule = ({ path, pathBeg, pathRegex, method }: HttpRule): string =>
  `the rule for ${method ? `${method} ` : ""}${quote(path ?? pathBeg ?? pathRegex)}`;

export function ruleSetsOf(workload: Workload): RuleSet[] {
  return workload.endpoints.flatMap((endpoint) => {
    const backend = { name: backendOf(endpoint, workload), port: servicePort(endpoint) };
    return [aclRules(endpoint, workload), ...legacyRules(endpoint, workload)]
      .filter(({ rules }) => rules.length > 0)
      .map((set) => ({ ...set, backend }));
  });
}

function reportPort(protocol: string, port: number, endpoint: BoundEndpoint, workload: Workload): void {
  workload.report(
    `the public ${protocol.toUpperCase()} port ${port} is not opened: only HTTP rules become routes`,
    `Within the cluster it is at ${backendOf(endpoint, workload)}:${servicePort(endpoint)}. For others, add a Service of the type LoadBalancer.`,
  );
}

function aclRules(endpoint: BoundEndpoint, workload: Workload): Omit<RuleSet, "backend"> {
  const { acls = [], name } = endpoint;
  for (const protocol of ["tcp", "udp"] as const) {
    for (const port of acls.flatMap((acl) => acl[protocol]?.requests ?? []))
      reportPort(protocol, port, endpoint, workload);
  }
  const rules = acls.flatMap(({ http }) => http?.requests ?? []);
  for (const { pathBeg } of rules) {
    if (pathBeg === undefined || pathBeg.endsWith("/")) continue;
    workload.report(
      `the prefix ${quote(pathBeg)} matches whole segments only, so ${pathBeg}/a but not ${pathBeg}s`,
      "Add a rule for each longer segment that it should take.",
    );
  }
  return { hosts: workload.own.hosts?.[name] ?? [], rules };
}

function legacyRules(endpoint: BoundEndpoint, workload: Workload): Omit<RuleSet, "backend">[] {
  return (endpoint.services ?? []).flatMap((uri) => {
    const service = parseLegacyService(uri);
    if (!service) {
      workload.report(
        `${quote(uri)} in "services" is left out: it is not a service's URI`,
        "Write it as http://:9000/name.",
      );
      return [];
    }
    const { scheme, host, port, path, preservesPath } = service;
    // A rule on a port of its own may have been meant for insiders.
    if (scheme !== "http" || ![undefined, 80, DEFAULT_PROXY_PORT].includes(port)) {
      if (port !== undefined) reportPort(scheme === "udp" ? scheme : "tcp", port, endpoint, workload);
      return [];
    }
    const rule = { pathBeg: path || "/", rewrite: preservesPath || path === "" ? undefined : "/" };
    return { hosts: host ? [host] : [], rules: [rule] };
  });
}
