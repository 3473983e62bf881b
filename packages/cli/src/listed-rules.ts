import {
  type BundleInfo,
  type ListedEndpoint,
  type ListedRule,
  parseLegacyService,
} from "@bundlewright/protocol";

export interface Rule extends ListedRule {
  readonly family: "http" | "tcp" | "udp";
  readonly port?: number;
  /** Only the legacy form names a host in the rule itself. */
  readonly host?: string;
}

/** An endpoint's ACLs and legacy `services`, in one form. */
export const rulesOf = ({ acls = [], services = [] }: ListedEndpoint): Rule[] => [
  ...acls.flatMap(({ http, tcp, udp }): Rule[] => [
    ...(http?.requests ?? []).map((rule): Rule => ({ family: "http", ...rule })),
    ...(tcp?.requests ?? []).map((port): Rule => ({ family: "tcp", port })),
    ...(udp?.requests ?? []).map((port): Rule => ({ family: "udp", port })),
  ]),
  ...services.flatMap(legacyRule),
];

function legacyRule(uri: string): Rule[] {
  const service = parseLegacyService(uri);
  if (!service) return [];
  const { scheme, host, port, path, preservesPath } = service;
  if (scheme === "tcp" || scheme === "udp") return port === undefined ? [] : [{ family: scheme, port }];
  const rewrite = path === "" || preservesPath ? undefined : "/";
  return [{ family: "http", pathBeg: path || "/", rewrite, port, host: host || undefined }];
}

export function hostsOf({ bundlewright }: BundleInfo, endpoint: string): readonly string[] {
  const hosts = bundlewright?.hosts ?? {};
  return (Object.hasOwn(hosts, endpoint) && hosts[endpoint]) || [];
}

export const patternOf = ({ path, pathBeg, pathRegex = "" }: Rule): string =>
  path ?? (pathBeg === undefined ? `~ ${pathRegex}` : `${pathBeg}*`);

export const describeRule = (rule: Rule): string =>
  rule.family === "http"
    ? [rule.method, patternOf(rule), rule.rewrite && `-> ${rule.rewrite}`].filter(Boolean).join(" ")
    : `${rule.family} ${rule.port}`;
