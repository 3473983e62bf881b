import { failure, quote } from "@bundlewright/core";
import {
  ControlClient,
  findConnection,
  load,
  type Outcome,
  scale,
  unload,
  type WaitOptions,
} from "@bundlewright/delivery";
import { type BundleInfo, matchRef, shortId, startedCount } from "@bundlewright/protocol";
import { givenBundle, givenConfiguration, type SourceFlags } from "../given-bundle.ts";
import { count, type OutputFlags, observer, printResult, table } from "../output.ts";

interface Flags extends OutputFlags {
  readonly host?: string;
  readonly port?: number;
  readonly wait?: boolean;
  readonly waitTimeout?: number;
}

const clientOf = (flags: Flags) => new ControlClient(findConnection(flags), observer);
const waitOf = ({ wait, waitTimeout }: Flags): WaitOptions => ({ timeoutSeconds: wait ? waitTimeout : 0 });
const labelOf = ({ bundleId, info }: Outcome) =>
  info ? `${info.attributes.bundleName} (${shortId(bundleId)})` : shortId(bundleId);

export async function loadCommand(
  given: string,
  givenOverlay: string | undefined,
  flags: Flags & SourceFlags & { readonly quiet?: boolean },
): Promise<void> {
  const bundle = await givenBundle(given, flags);
  const configuration = await givenConfiguration(givenOverlay, flags);
  const outcome = await load(clientOf(flags), bundle, configuration, waitOf(flags));
  const { bundleId } = outcome;
  const lines = [`Loaded ${labelOf(outcome)}. Start it with: bundlewright run ${shortId(bundleId)}`];
  printResult(flags, { bundleId }, flags.quiet ? [bundleId] : lines);
}

export async function scaleCommand(ref: string, wanted: number, flags: Flags): Promise<void> {
  const outcome = await scale(clientOf(flags), ref, wanted, waitOf(flags));
  const { bundleId, info } = outcome;
  const url = wanted > 0 ? info?.bundlewright?.proxyUrl : undefined;
  const done = wanted > 0 ? `runs ${count(wanted, "instance")}${url ? ` behind ${url}` : ""}` : "is stopped";
  const line = info
    ? `${labelOf(outcome)} ${done}`
    : `Asked for ${count(wanted, "instance")} of ${labelOf(outcome)}`;
  printResult(flags, { bundleId, scale: wanted, proxyUrl: url }, [line]);
}

export async function unloadCommand(ref: string, flags: Flags): Promise<void> {
  const outcome = await unload(clientOf(flags), ref, waitOf(flags));
  printResult(flags, { bundleId: outcome.bundleId }, [`Unloaded ${labelOf(outcome)}`]);
}

export async function infoCommand(ref: string | undefined, flags: Flags): Promise<void> {
  const all = await clientOf(flags).list();
  const bundles = ref === undefined ? all : matchRef(ref, all);
  if (ref !== undefined && bundles.length === 0) {
    const fix = 'Run "bundlewright info" to list what is loaded.';
    throw failure({ code: "bundle-unknown", cause: `no loaded bundle matches ${quote(ref)}`, fix });
  }
  const rows = bundles.map((info) => [
    shortId(info.bundleId),
    info.attributes.bundleName,
    info.attributes.tags?.[0] ?? "",
    info.bundleScale?.scale ?? 0,
    startedCount(info),
    stateOf(info),
  ]);
  const summary = table([["ID", "NAME", "TAG", "SCALE", "STARTED", "STATE"], ...rows]);
  printResult(flags, { bundles }, [...summary, ...(ref === undefined ? [] : bundles.flatMap(details))]);
}

function stateOf(info: BundleInfo): string {
  const wanted = info.bundleScale?.scale ?? 0;
  if (info.hasError) return "failing";
  if (info.bundleExecutions.length === 0)
    return wanted > 0 && info.bundlewright?.lastFailure ? "starting" : "stopped";
  if (info.bundleExecutions.length > wanted) return "stopping";
  return startedCount(info) < wanted ? "starting" : "running";
}

function details({ bundleId, bundleExecutions, bundlewright }: BundleInfo): string[] {
  const instances = bundleExecutions.map(({ pid, host, endpoints, startTime, isStarted }) => [
    pid ?? "",
    isStarted ? "yes" : "no",
    startTime ?? "",
    Object.entries(endpoints)
      .map(([name, { hostPort }]) => `${name}=${host}:${hostPort}`)
      .join(" "),
  ]);
  return [
    "",
    bundleId,
    ...(instances.length > 0 ? table([["PID", "STARTED", "SINCE", "ENDPOINTS"], ...instances]) : []),
    ...(bundlewright?.lastFailure ? [`Last failure: ${bundlewright.lastFailure}`] : []),
  ];
}
