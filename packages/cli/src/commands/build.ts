import {
  type DistOptions,
  type DistResult,
  exitOnInterrupt,
  formatSize,
  init,
  openArchive,
  openBundle,
  type Plan,
  plan,
  planAndWrite,
  shortPath,
  sortProblems,
} from "@bundlewright/core";
import { printPlans, printWhy } from "../dry-run.ts";
import { count, type OutputFlags, printNote, printProblems, printResult } from "../output.ts";
import { clearProgress, drawProgress } from "../progress.ts";
import { verify } from "../verify.ts";

interface DistFlags extends OutputFlags, Pick<DistOptions, "bundle" | "environment" | "out" | "cache"> {
  readonly dryRun?: boolean;
  readonly why?: string;
  readonly verify?: boolean;
  readonly timeout: number;
}

const NAMED_IN_NOTE = 4;

export function initCommand(dir: string, flags: OutputFlags & { readonly workflow?: boolean }): void {
  const result = init(dir, flags);
  const lines = result.changed.map((file) => `Wrote ${shortPath(file)}`);
  printResult(flags, result, [
    ...(lines.length > 0 ? lines : ["Nothing to add."]),
    'Build with "npm run bundle:dist".',
  ]);
}

export async function distCommand(project: string, flags: DistFlags): Promise<void> {
  const { bundle, environment, out, cache } = flags;
  const options = { project, bundle, environment, out, cache };
  if (flags.why !== undefined) return printWhy(plan(options), flags.why, flags);
  if (flags.dryRun) return printPlans(warnOf(plan(options)), flags);
  // A configuration can only be tried together with its bundle.
  const bare =
    flags.verify && environment !== undefined ? await build({ ...options, environment: undefined }) : [];
  const bundles = [...bare, ...(await build(options))];
  if (flags.verify) await verifyAll(bundles, flags.timeout);
  const seconds = Number(process.uptime().toFixed(2));
  const lines = bundles.flatMap(({ path, size, files }, at) => [
    shortPath(path),
    `${formatSize(size)}, ${count(files, "file")}${at === bundles.length - 1 ? `, ${seconds.toFixed(2)} s` : ""}`,
  ]);
  printResult(flags, { bundles, seconds }, lines);
}

async function verifyAll(results: readonly DistResult[], timeoutSeconds: number): Promise<void> {
  for (const { name, path } of results.filter(({ kind }) => kind === "bundle")) {
    const configuration = results.find((one) => one.kind === "configuration" && one.name === name);
    printNote(
      await verify(
        await openBundle(path),
        configuration && (await openArchive(configuration.path)),
        timeoutSeconds,
      ),
    );
  }
}

function warnOf(plans: readonly Plan[]): readonly Plan[] {
  printProblems(sortProblems(plans.flatMap(({ warnings }) => warnings)));
  return plans;
}

export async function build(
  options: DistOptions,
  check?: (plans: readonly Plan[]) => void,
): Promise<DistResult[]> {
  let plans: readonly Plan[] = [];
  function onPlans(made: readonly Plan[]): void {
    plans = warnOf(made);
    check?.(plans);
    exitOnInterrupt();
  }
  const results = await planAndWrite({ ...options, onProgress: drawProgress }, { onPlans }).finally(
    clearProgress,
  );
  noteLeftOut(plans);
  return results;
}

/** Nothing shows which files an app opens by name, so say what it will not find. */
function noteLeftOut(plans: readonly Plan[]): void {
  const leftOut = plans.flatMap((one) => (one.kind === "bundle" ? one.leftOut : []));
  const paths = [...new Set(leftOut.filter(({ reason }) => reason !== "excluded").map(({ path }) => path))];
  if (paths.length === 0) return;
  // What an app is least likely to open comes last.
  const rank = (path: string) => Number(/^\.|lock\b/.test(path));
  paths.sort((a, b) => rank(a) - rank(b));
  const more = paths.length > NAMED_IN_NOTE ? ` and ${paths.length - NAMED_IN_NOTE} more` : "";
  printNote(
    `Left out: ${paths.slice(0, NAMED_IN_NOTE).join(", ")}${more}. "--dry-run" says why; "include" in bundle.yml adds a path.`,
  );
}
