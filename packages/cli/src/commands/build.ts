import {
  type DistOptions,
  type DistResult,
  formatSize,
  init,
  type Plan,
  plan,
  shortPath,
  sizeOf,
  sortProblems,
  writePlans,
} from "@bundlewright/core";
import { exitOnInterrupt } from "../interrupt.ts";
import { count, type OutputFlags, printNote, printProblems, printResult, table } from "../output.ts";
import { progressLine } from "../progress.ts";

interface DistFlags extends OutputFlags, Pick<DistOptions, "bundle" | "environment" | "out" | "cache"> {
  readonly dryRun?: boolean;
}

const NAMED_IN_NOTE = 4;

export function initCommand(dir: string, flags: OutputFlags): void {
  const result = init(dir);
  const lines = result.changed.map((file) => `Wrote ${shortPath(file)}`);
  printResult(flags, result, [
    ...(lines.length > 0 ? lines : ["Nothing to add."]),
    'Build with "npm run bundle:dist".',
  ]);
}

export async function distCommand(project: string, flags: DistFlags): Promise<void> {
  const { bundle, environment, out, cache } = flags;
  const options = { project, bundle, environment, out, cache };
  if (flags.dryRun) return printPlans(plan(options), flags);
  const bundles = await build(options);
  const seconds = Number(process.uptime().toFixed(2));
  const lines = bundles.flatMap(({ path, size, files }, at) => [
    shortPath(path),
    `${formatSize(size)}, ${count(files, "file")}${at === bundles.length - 1 ? `, ${seconds.toFixed(2)} s` : ""}`,
  ]);
  printResult(flags, { bundles, seconds }, lines);
}

export async function build(options: DistOptions): Promise<DistResult[]> {
  const plans = plan(options);
  printProblems(sortProblems(plans.flatMap(({ warnings }) => warnings)));
  const progress = progressLine();
  exitOnInterrupt();
  const results = await writePlans(plans, { ...options, onProgress: progress.update }).finally(
    progress.clear,
  );
  noteLeftOut(plans);
  return results;
}

/** Nothing shows which files an app opens by name, so say what it will not find. */
function noteLeftOut(plans: readonly Plan[]): void {
  const leftOut = plans.flatMap((one) => (one.kind === "bundle" ? one.leftOut : []));
  const paths = [...new Set(leftOut.filter(({ reason }) => reason !== "excluded").map(({ path }) => path))];
  if (paths.length === 0) return;
  const more = paths.length > NAMED_IN_NOTE ? ` and ${paths.length - NAMED_IN_NOTE} more` : "";
  printNote(
    `Left out: ${paths.slice(0, NAMED_IN_NOTE).join(", ")}${more}. "--dry-run" says why; "include" in bundle.yml adds a path.`,
  );
}

/** Content is never printed: a configuration bundle's holds secrets. */
function printPlans(plans: readonly Plan[], flags: OutputFlags): void {
  const bundles = plans.map((one) => ({
    kind: one.kind,
    name: one.name,
    version: one.version,
    entries: one.entries.map((entry) => ({
      path: `${one.stem}/${entry.path}`,
      size: sizeOf(entry),
      reason: entry.reason,
    })),
    ...(one.kind === "bundle" && {
      descriptor: one.descriptor,
      packages: one.packages,
      leftOut: one.leftOut,
    }),
    warnings: one.warnings,
  }));
  printProblems(sortProblems(plans.flatMap(({ warnings }) => warnings)));
  const lines = bundles.flatMap(({ name, version, entries, leftOut = [] }) => [
    ...table(entries.map(({ path, size, reason }) => [formatSize(size), `${path}  (${reason})`])),
    ...leftOut.map(({ path, reason }) => `Left out: ${path}  (${reason})`),
    `${name} ${version}: ${count(entries.length, "path")}, ${formatSize(entries.reduce((sum, { size }) => sum + size, 0))} unpacked`,
  ]);
  printResult(flags, { bundles }, lines);
}
