import { resolve } from "node:path";
import type { BundlerBuild } from "../bundler/bundler-build.ts";
import type { BundleOptions } from "../config/options.ts";
import { isFolder, isMistakenPath, realPath } from "../files/paths.ts";
import { BundlewrightError, failure, isError, type Problem, quote, sortProblems } from "../problem.ts";
import { assertSound, openProject, type Project } from "../project/project.ts";
import { selectTargets } from "../project/targets.ts";
import type { BundlePlan, ConfigurationPlan, Memory, Plan } from "./plan.ts";
import { planBundle } from "./plan-bundle.ts";
import { hasEnvironment, planConfiguration } from "./plan-configuration.ts";

export interface ProjectOptions {
  /** The project's folder. Default: the working folder. */
  readonly project?: string;
  /** One bundle of several, by name. Default: all. */
  readonly bundle?: string;
  /** Config keys that win over the project's own. */
  readonly config?: BundleOptions;
}

export interface BundlePlanOptions extends ProjectOptions {
  /** Where the archives will go, so that this folder stays out of them. */
  readonly out?: string;
}

export interface ConfigurationPlanOptions extends ProjectOptions {
  readonly environment: string;
  /** Where secrets are taken from. Default: `process.env`. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

/** With a bundler's `build`, its outputs take the place of the project's folder. */
export function planBundles(
  options: BundlePlanOptions = {},
  build?: BundlerBuild,
  memoryOf?: (projectFolder: string, bundle: string) => Memory,
): BundlePlan[] {
  const project = openProject(options.project ?? ".", options.config);
  const skip = (options.out === undefined ? [] : [resolve(options.out)]).filter(isFolder).map(realPath);
  return gather(project, () =>
    selectTargets(project, options.bundle).map(
      (target) => () =>
        planBundle(project, target, {
          skip,
          build,
          memory: memoryOf?.(project.folder, target.name),
        }),
    ),
  );
}

export function planConfigurations(options: ConfigurationPlanOptions): ConfigurationPlan[] {
  const { environment, variables = process.env } = options;
  const project = openProject(options.project ?? ".", options.config);
  assertSound(project);
  const all = selectTargets(project, options.bundle);
  const targets = all.filter((target) => hasEnvironment(target, environment));
  if (targets.length === 0) {
    const known = [...new Set(all.flatMap(({ config }) => Object.keys(config.environments ?? {})))];
    throw failure({
      code: "environment-unknown",
      ...project.placeOf(["environments"]),
      cause: `there is no environment ${quote(environment)}`,
      fix: `Add it under "environments" in bundle.yml${known.length > 0 ? `, or choose one of ${known.join(", ")}` : ""}.`,
    });
  }
  return gather(project, () =>
    targets.map((target) => () => planConfiguration(project, target, environment, variables)),
  );
}

/** Runs every planner, so that the problems of all bundles are reported at once. */
function gather<P extends Plan>(project: Project, planners: () => (() => P)[]): P[] {
  const problems: Problem[] = [];
  function caught<T>(work: () => T[]): T[] {
    try {
      return work();
    } catch (thrown) {
      if (!(thrown instanceof BundlewrightError)) throw thrown;
      problems.push(...thrown.problems);
      return [];
    }
  }
  const plans = caught(planners).flatMap((planner) => caught(() => [planner()]));
  const errors = [...problems, ...plans.flatMap(({ warnings }) => warnings)].filter(isError);
  if (project.problems.length > 0) {
    // Whatever else was found may only follow from the keys that could not be read.
    const { file } = project.placeOf([]);
    const stated = errors.filter(
      (one) => one.file === file && /^(main-missing|.*-unmatched|config-conflict)$/.test(one.code),
    );
    throw new BundlewrightError([...project.problems, ...stated]);
  }
  if (errors.length > 0) throw new BundlewrightError(errors);
  return plans.map((plan) => ({ ...plan, warnings: sortProblems(plan.warnings) }));
}

/** The repository that a project's config names, with a folder's path made absolute. */
export function configuredRepository(options: ProjectOptions = {}): string | undefined {
  const project = openProject(options.project ?? ".", options.config);
  assertSound(project);
  const [target] = options.bundle === undefined ? [project] : selectTargets(project, options.bundle);
  const repository = target?.config.repository;
  return repository === undefined || repository.includes("://") || isMistakenPath(repository, project.folder)
    ? repository
    : resolve(project.folder, repository);
}

export function bundleNames(options: ProjectOptions = {}): string[] {
  const project = openProject(options.project ?? ".", options.config);
  assertSound(project);
  return selectTargets(project).map(({ name }) => name);
}
