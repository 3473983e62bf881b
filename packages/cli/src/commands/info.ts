import { failure, formatSize, quote } from "@bundlewright/core";
import { type BundleInfo, matchRef, serviceNamesOf, startedCount } from "@bundlewright/protocol";
import { type ControlFlags, clientOf, idOf } from "../control-flags.ts";
import { describeRule, hostsOf, rulesOf } from "../listed-rules.ts";
import { count, printResult, table } from "../output.ts";

export async function infoCommand(ref: string | undefined, flags: ControlFlags): Promise<void> {
  const all = await clientOf(flags).list();
  const bundles = ref === undefined ? all : matchRef(ref, all);
  if (ref !== undefined && bundles.length === 0) {
    const fix = 'Run "bundlewright info" to list what is loaded.';
    throw failure({ code: "bundle-unknown", cause: `no loaded bundle matches ${quote(ref)}`, fix });
  }
  const rows = bundles.map((info) => [
    idOf(info.bundleId, flags),
    info.attributes.bundleName,
    info.attributes.tags?.[0] ?? "",
    scaleOf(info),
    startedCount(info),
    stateOf(info) + crashLoopOf(info),
  ]);
  const summary = table([["ID", "NAME", "TAG", "SCALE", "STARTED", "STATE"], ...rows]);
  const lines = flags.quiet
    ? bundles.map(({ bundleId }) => idOf(bundleId, flags))
    : [...summary, ...(ref === undefined ? [] : bundles.flatMap(details))];
  printResult(flags, { bundles }, lines);
}

const scaleOf = ({ bundleScale, bundleExecutions }: BundleInfo) =>
  bundleScale?.scale ?? bundleExecutions.length;

function stateOf(info: BundleInfo): string {
  const wanted = scaleOf(info);
  if (info.hasError) return "failing";
  if (info.bundleExecutions.length === 0)
    return wanted > 0 && info.bundlewright?.lastFailure ? "starting" : "stopped";
  if (info.bundleExecutions.length > wanted) return "stopping";
  return startedCount(info) < wanted ? "starting" : "running";
}

function crashLoopOf({ bundlewright }: BundleInfo): string {
  const loop = bundlewright?.crashLoop;
  return loop ? ` (crash loop: ${count(loop.count, "failure")}; last: ${loop.lastExit.split("\n")[0]})` : "";
}

function details(info: BundleInfo): string[] {
  const lastFailure = info.bundlewright?.lastFailure;
  const blocks = [
    table(facts(info).filter(([, value]) => value !== "")),
    titled(["ENDPOINT", "PROTOCOL", "SERVICE", "HOSTS", "RULES"], endpoints(info)),
    titled(["PID", "STARTED", "SINCE", "ENDPOINTS"], instances(info)),
    lastFailure ? [`Last failure: ${lastFailure}`] : [],
  ];
  return blocks.flatMap((block) => (block.length > 0 ? ["", ...block] : []));
}

const titled = (titles: string[], rows: (string | number)[][]) =>
  rows.length > 0 ? table([titles, ...rows]) : [];

function facts({
  bundleId,
  bundleDigest,
  configurationDigest,
  attributes,
  bundlewright,
}: BundleInfo): string[][] {
  const { nrOfCpus, memory, diskSpace, system, systemVersion } = attributes;
  const loop = bundlewright?.crashLoop;
  return [
    ["Id", bundleId],
    ["Digest", bundleDigest],
    ["Configuration", configurationDigest ?? ""],
    ["Environment", bundlewright?.environment ?? ""],
    ["Tags", attributes.tags?.join(", ") ?? ""],
    ["Compatibility", attributes.compatibilityVersion ?? ""],
    ["System", systemVersion ? `${system}, version ${systemVersion}` : system],
    ["Roles", attributes.roles.join(", ")],
    ["Needs", `${count(nrOfCpus, "CPU")}, ${formatSize(memory)} of memory, ${formatSize(diskSpace)} of disk`],
    ["Proxy", bundlewright?.proxyUrl ?? ""],
    [
      "Crash loop",
      loop ? `${count(loop.count, "failure")}, the last at ${loop.lastExitAt}: ${loop.lastExit}` : "",
    ],
  ];
}

const endpoints = (info: BundleInfo) =>
  Object.entries(info.bundleConfig?.endpoints ?? {}).map(([name, endpoint]) => [
    name,
    endpoint.bindProtocol,
    serviceNamesOf(endpoint).join(", "),
    hostsOf(info, name).join(", "),
    rulesOf(endpoint).map(describeRule).join(", "),
  ]);

const instances = ({ bundleExecutions }: BundleInfo) =>
  bundleExecutions.map(({ pid, host, endpoints, startTime, isStarted }) => [
    pid ?? "",
    isStarted ? "yes" : "no",
    startTime ?? "",
    Object.entries(endpoints)
      .map(([name, { hostPort }]) => `${name}=${host}:${hostPort}`)
      .join(" "),
  ]);
