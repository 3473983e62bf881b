import { compareText } from "@bundlewright/core";
import { type BundleInfo, serviceNamesOf, startedCount } from "@bundlewright/protocol";
import { type ControlFlags, clientOf, idOf } from "../control-flags.ts";
import { hostsOf, patternOf, type Rule, rulesOf } from "../listed-rules.ts";
import { printResult, table } from "../output.ts";

/** A bundle with no instance holds neither names nor routes. */
const liveEndpoints = (bundles: readonly BundleInfo[]) =>
  bundles
    .filter(({ bundleExecutions }) => bundleExecutions.length > 0)
    .flatMap((info) =>
      Object.entries(info.bundleConfig?.endpoints ?? {}).map(([name, endpoint]) => ({
        endpoint,
        hosts: hostsOf(info, name),
        owner: {
          endpoint: name,
          bundleId: info.bundleId,
          bundleName: info.attributes.bundleName,
          state: startedCount(info) > 0 ? "running" : "starting",
        },
      })),
    );

const OWNER_TITLES = ["ID", "NAME", "ENDPOINT", "STATE"];

const ownerCells = (owner: ReturnType<typeof liveEndpoints>[number]["owner"], flags: ControlFlags) => [
  idOf(owner.bundleId, flags),
  owner.bundleName,
  owner.endpoint,
  owner.state,
];

export async function serviceNamesCommand(flags: ControlFlags): Promise<void> {
  const services = liveEndpoints(await clientOf(flags).list())
    .flatMap(({ endpoint, owner }) =>
      serviceNamesOf(endpoint).map((serviceName) => ({ serviceName, ...owner })),
    )
    .sort((a, b) => compareText(a.serviceName, b.serviceName));
  const rows = services.map((one) => [one.serviceName, ...ownerCells(one, flags)]);
  const names = [...new Set(services.map(({ serviceName }) => serviceName))];
  printResult(flags, { services }, flags.quiet ? names : table([["SERVICE", ...OWNER_TITLES], ...rows]));
}

const rankOf = ({ path, pathRegex }: Rule) => (path !== undefined ? 0 : pathRegex !== undefined ? 1 : 2);

/** Exact paths, then expressions, then the longest prefix: the order in which the proxy tries the kinds. */
const byPath = (a: Rule, b: Rule) =>
  rankOf(a) - rankOf(b) ||
  (b.pathBeg?.length ?? 0) - (a.pathBeg?.length ?? 0) ||
  compareText(patternOf(a), patternOf(b));

export async function aclsCommand(family: "http" | "tcp", flags: ControlFlags): Promise<void> {
  const isHttp = family === "http";
  const acls = liveEndpoints(await clientOf(flags).list())
    .flatMap(({ endpoint, hosts, owner }) =>
      rulesOf(endpoint)
        .filter((rule) => rule.family === family)
        .map(({ host, ...rule }) => ({ ...rule, ...(isHttp && { hosts: host ? [host] : hosts }), ...owner })),
    )
    .sort(isHttp ? byPath : (a, b) => (a.port ?? 0) - (b.port ?? 0));
  const subjectOf = (rule: Rule) => (isHttp ? patternOf(rule) : String(rule.port));
  const rows = acls.map((one) => [
    ...(isHttp
      ? [one.hosts?.join(", ") || "*", one.method ?? "*", subjectOf(one), one.rewrite ?? ""]
      : [subjectOf(one)]),
    ...ownerCells(one, flags),
  ]);
  const titles = [...(isHttp ? ["HOSTS", "METHOD", "PATH", "REWRITE"] : ["PORT"]), ...OWNER_TITLES];
  printResult(flags, { acls }, flags.quiet ? acls.map(subjectOf) : table([titles, ...rows]));
}
