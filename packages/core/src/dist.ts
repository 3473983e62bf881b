import { join, resolve } from "node:path";
import { Cache } from "./archive/cache.ts";
import { asBundle, type Bundle, readArchive } from "./archive/open-archive.ts";
import { writeArchive } from "./archive/write-archive.ts";
import type { Archive, WriteOptions } from "./archive/writing.ts";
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
export const dist = (options: DistOptions = {}): Promise<DistResult[]> => planAndWrite(options);

export interface BuildHooks {
  /** Takes the place of the project's folder. */
  readonly bundler?: BundlerBuild;
  /** Called before anything is written. */
  onPlans?(plans: readonly Plan[]): void;
}

/** As `dist`. Each bundle's cache serves its plan as well as its archive. */
export async function planAndWrite(
  options: DistOptions,
  { bundler, onPlans }: BuildHooks = {},
): Promise<DistResult[]> {
  const caches = new Map<string, Cache>();
  function openCache(projectFolder: string, bundle: string): Cache {
    const cache = new Cache(projectFolder, bundle);
    caches.set(bundle, cache);
    return cache;
  }
  try {
    const plans =
      bundler || options.environment === undefined
        ? planBundles(options, bundler, options.cache === false ? undefined : openCache)
        : plan(options);
    onPlans?.(plans);
    const results: DistResult[] = [];
    for (const one of plans) results.push(await write(one, options, caches.get(one.name)));
    return results;
  } finally {
    for (const cache of caches.values()) cache.close();
  }
}

/** Without the cache. */
export const writePlan = (one: Plan, options: DistOptions): Promise<DistResult> =>
  write(one, options, undefined);

async function write(one: Plan, options: DistOptions, cache: Cache | undefined): Promise<DistResult> {
  const { kind, name, version, warnings, projectFolder } = one;
  const folder = options.out === undefined ? join(projectFolder, OUTPUT_FOLDERS[kind]) : resolve(options.out);
  const archive = await writeArchive(one, folder, options, cache);
  if (options.out === undefined) keepOutOfGit(projectFolder);
  return { kind, name, version, ...archive, warnings };
}

/** Opens what was just written, without hashing it again. */
export const openResult = async ({ path, size, digest }: DistResult): Promise<Bundle> =>
  asBundle(await readArchive({ file: path, size }, digest));

/** A configuration bundle holds secrets, and one `git add .` would publish them. */
function keepOutOfGit(projectFolder: string): void {
  const file = join(projectFolder, OUTPUT_IGNORE_FILE);
  if (!exists(file)) writeWhole(file, "/.gitignore\n/bundle/\n/bundle-configuration/\n");
}
