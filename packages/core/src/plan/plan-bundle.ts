import { posix, resolve } from "node:path";
import { bundlerApp } from "../bundler/bundler-app.ts";
import type { BundlerBuild } from "../bundler/bundler-build.ts";
import { planDependencies } from "../dependencies/plan-dependencies.ts";
import { DESCRIPTOR_FILE } from "../descriptor/descriptor.ts";
import { writeDescriptor } from "../descriptor/write-descriptor.ts";
import { isFolder, realPath } from "../files/paths.ts";
import { checkEntryCount, checkSize, SIZE_LIMITS } from "../limits.ts";
import { checkBinaries } from "../native/check-binaries.ts";
import { machine } from "../native/machine.ts";
import { formatPlatform, type Platform } from "../native/platform.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import type { Target } from "../project/targets.ts";
import { compile, type Pattern } from "../select/patterns.ts";
import { projectFiles } from "../select/project-files.ts";
import { findSecretContent } from "../select/secret-content.ts";
import { checkDiskSpace, checkTarget } from "./check-target.ts";
import { checkVariables } from "./check-variables.ts";
import { checkContainers, containerVariables } from "./containers.ts";
import { componentConfigs, describe, usesStartScript } from "./describe.ts";
import { folderApp } from "./folder-app.ts";
import { withManifest, withReadableManifests } from "./manifests.ts";
import { archiveOrder } from "./order.ts";
import { type BundlePlan, type Entry, generated, type Memory, sizeOf, under } from "./plan.ts";
import { appFolderBesideScript, START_SCRIPT, startScript } from "./start-script.ts";

export interface BundleInputs {
  /** Folders in the project that hold our output. */
  readonly skip: readonly string[];
  readonly build?: BundlerBuild;
  readonly memory?: Memory;
}

/** `warnings` of the result holds errors too; the caller gathers those of all bundles. */
export function planBundle(project: Project, target: Target, inputs: BundleInputs): BundlePlan {
  const { name, version, config } = target;
  const include = compile(config.include);
  const exclude = compile(config.exclude);
  const executable = compile(config.executable);
  const own = componentConfigs(target)[name];
  const usesScript = usesStartScript(target);

  const rules = {
    folder: project.folder,
    include,
    exclude,
    skip: inputs.skip,
    memory: inputs.memory,
    target: () => config.platform ?? machine(),
  };
  const app = inputs.build
    ? bundlerApp(project, target, rules, inputs.build)
    : folderApp(project, target, rules, usesScript);
  const dependencies = planDependencies(project, app, rules);
  const binaries = checkBinaries([...withManifest(project, app.entries), ...dependencies.entries], {
    ...rules,
    ...dependencies,
  });
  const needs =
    binaries.needs ?? (dependencies.isForTarget ? { ...rules.target(), abi: undefined } : undefined);

  const appFolder = usesScript ? appFolderBesideScript(app.entries) : ".";
  const root = posix.join(name, appFolder);
  const others = otherComponents(project, target);
  const script =
    usesScript &&
    startScript({
      launch: app.launch,
      appFolder,
      endpoints: own?.endpoints ?? {},
      entries: binaries.entries,
      preDeploy: config.preDeploy,
    });
  const entries = withReadableManifests([
    ...under(root, markExecutable(binaries.entries, executable)),
    ...under(name, script ? [generated(START_SCRIPT, script, true)] : []),
    ...markExecutable(others.entries, executable),
    ...containerVariables(target),
  ]);
  const packages = dependencies.packages.map((one) => ({
    ...one,
    path: posix.join(root, one.path),
    importer: posix.join(root, one.importer),
  }));
  const undeclared = packages
    .filter(({ isDeclared }) => !isDeclared)
    .map(({ path, importer, reason }) => ({ path, importer, reason }));
  const unlessEmpty = <T>(items: readonly T[] = []) => (items.length > 0 ? items : undefined);
  const unpackedSize = entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
  const descriptor = describe(target, {
    unpackedSize,
    annotations: {
      node: textAt(project.manifest, "engines", "node"),
      platform: needs ?? (config.platform && { os: config.platform.os, cpu: config.platform.cpu }),
      include: unlessEmpty(include.map(({ glob }) => glob)),
      inlined: unlessEmpty(app.inlined),
      undeclared: unlessEmpty(undeclared),
    },
  });
  const conf = generated(DESCRIPTOR_FILE, writeDescriptor(descriptor));
  const all = archiveOrder([conf, ...entries]);

  return {
    kind: "bundle",
    name,
    version,
    // A file's name holds 255 bytes, and npm allows a version of 256.
    stem: `${name}-${version.slice(0, 80)}`,
    projectFolder: project.folder,
    descriptor,
    entries: all,
    packages,
    leftOut: app.leftOut,
    warnings: [
      ...checkTarget(target),
      ...checkVariables(target, config.env, (key) => target.placeOf("env", key)),
      ...checkDiskSpace(target, unpackedSize),
      ...checkSize(sizeOf(conf), SIZE_LIMITS.descriptor),
      ...checkSize(unpackedSize + sizeOf(conf), SIZE_LIMITS.unpacked),
      ...checkEntryCount(all.length),
      ...checkContainers(target, entries),
      ...[app, dependencies, binaries, others].flatMap(({ problems }) => problems),
      ...unmatched(target, "include", include),
      ...unmatched(target, "executable", executable),
      ...(needs && !config.platform && needs.os !== "linux" ? [notForLinux(needs)] : []),
      ...findSecretContent(all),
    ],
  };
}

const notForLinux = (needs: Platform): Problem =>
  warning({
    code: "platform-not-linux",
    cause: `the bundle has native code for this machine, ${formatPlatform(needs)}, and will not run on Linux`,
    fix: 'Set "platform: linux-x64" (or your host\'s) in bundle.yml; the build then says what to install.',
  });

function markExecutable(entries: readonly Entry[], patterns: readonly Pattern[]): readonly Entry[] {
  if (patterns.length === 0) return entries;
  return entries.map((entry) =>
    patterns.filter((pattern) => pattern.covers(entry.path)).length > 0
      ? { ...entry, executable: true }
      : entry,
  );
}

function otherComponents(project: Project, target: Target): { entries: Entry[]; problems: Problem[] } {
  const problems: Problem[] = [];
  const entries = Object.entries(target.config.components ?? {}).flatMap(([name, { from }]) => {
    if (from === undefined) return [];
    const folder = resolve(project.folder, from);
    const place = target.placeOf("components", name, "from");
    if (name === target.name) {
      const cause = "the app's own component takes its files from the project";
      problems.push(error({ code: "config-conflict", ...place, cause, fix: 'Use "include" and "exclude".' }));
    } else if (!isFolder(folder)) {
      const fix = "Give a folder, by its path from the project's.";
      problems.push(
        error({ code: "component-missing", ...place, cause: `${quote(from)} is not a folder`, fix }),
      );
    } else {
      return under(name, projectFiles({ folder: realPath(folder) }).entries);
    }
    return [];
  });
  return { entries, problems };
}

function unmatched(target: Target, key: "include" | "executable", patterns: readonly Pattern[]): Problem[] {
  return patterns.flatMap(({ used, text }, index) =>
    used
      ? []
      : error({
          code: `${key}-unmatched`,
          ...target.placeOf(key, index),
          cause: `${quote(text)} matches no file`,
          fix: `Build the project first, or correct "${key}". Patterns start at the project's folder.`,
        }),
  );
}
