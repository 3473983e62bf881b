import { join, resolve } from "node:path";
import { asBundle, type Bundle, readArchive } from "./archive/open-archive.ts";
import { type Archive, type WriteOptions, writeArchive } from "./archive/write-archive.ts";
import type { BundlerBuild } from "./bundler/bundler-build.ts";
import { exists } from "./files/paths.ts";
import { writeWhole } from "./files/pending-file.ts";
import { OUTPUT_FOLDERS, OUTPUT_IGNORE_FILE } from "./plan/output-folders.ts";
import type { Plan } from "./plan/plan.ts";
import {
  type BundlePlanOptions,
  type ConfigurationPlanOptions,
  planBundles,
  planConfigurations,
} from "./plan/plan-project.ts";
import type { Problem } from "./problem.ts";

export interface DistOptions extends BundlePlanOptions, WriteOptions, Partial<ConfigurationPlanOptions> {
  /** Where the archives go. Default: `target/bundle` or `target/bundle-configuration` in the project. */
  readonly out?: string;
  /** Builds this environment's configuration bundle, in place of the bundle. */
  readonly environment?: string;
}

export interface DistResult extends Archive {
  readonly kind: Plan["kind"];
  readonly name: string;
  readonly version: string;
  readonly warnings: readonly Problem[];
}

/** What `dist` would write. Throws a `BundlewrightError` with every problem found. */
export function plan(options: DistOptions = {}): Plan[] {
  const { environment } = options;
  return environment === undefined ? planBundles(options) : planConfigurations({ ...options, environment });
}

/** Builds each bundle of a project. Throws a `BundlewrightError` with every problem found. */
export const dist = async (options: DistOptions = {}): Promise<DistResult[]> =>
  writePlans(plan(options), options);

/** As `dist`, with a bundler's outputs in place of the project's folder. */
export const distBuild = async (build: BundlerBuild, options: DistOptions): Promise<DistResult[]> =>
  writePlans(planBundles(options, build), options);

export async function writePlans(plans: readonly Plan[], options: DistOptions): Promise<DistResult[]> {
  const results: DistResult[] = [];
  for (const one of plans) {
    const { kind, name, version, warnings, projectFolder } = one;
    const folder =
      options.out === undefined ? join(projectFolder, OUTPUT_FOLDERS[kind]) : resolve(options.out);
    const archive = await writeArchive(one, folder, options);
    if (options.out === undefined) keepOutOfGit(projectFolder);
    results.push({ kind, name, version, ...archive, warnings });
  }
  return results;
}

/** Opens what was just written, without hashing it again. */
export const openResult = async ({ path, size, digest }: DistResult): Promise<Bundle> =>
  asBundle(await readArchive({ file: path, size }, digest));

/** A configuration bundle holds secrets, and one `git add .` would publish them. */
function keepOutOfGit(projectFolder: string): void {
  const file = join(projectFolder, OUTPUT_IGNORE_FILE);
  if (!exists(file)) writeWhole(file, "/.gitignore\n/bundle/\n/bundle-configuration/\n");
}
