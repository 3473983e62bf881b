import { dirname, join, posix, resolve } from "node:path";
import { ancestors, isWithin, pathFrom } from "../files/paths.ts";
import type { App, AppRules } from "../plan/app.ts";
import { fitLaunch, launchNeeds } from "../plan/launch-needs.ts";
import { type Entry, generated } from "../plan/plan.ts";
import { error, type Problem, quote } from "../problem.ts";
import { type Launch, scriptLaunch, statedLaunch } from "../project/launch.ts";
import { MANIFEST_FILE, textAt } from "../project/manifest.ts";
import { startScriptOf } from "../project/npm-start.ts";
import type { Project } from "../project/project.ts";
import { nearestManifest, packageNameOf } from "../project/resolve.ts";
import type { Target } from "../project/targets.ts";
import { fileEntry } from "../select/list-folder.ts";
import { projectFiles } from "../select/project-files.ts";
import { isSecret } from "../select/secrets.ts";
import type { BundlerBuild, BundlerOutput } from "./bundler-build.ts";
import { inlinedLabels, readCode } from "./code.ts";
import { allExternals, checkFileExternals, externalWants, namedWants, peerWants } from "./externals.ts";
import { checkInlining } from "./inlining.ts";
import { checkBakedPaths, checkOwnFiles } from "./own-paths.ts";

const REASON = "bundler's output";

export function bundlerApp(project: Project, target: Target, rules: AppRules, build: BundlerBuild): App {
  const pathOf = outputPaths(project.folder, build.outputs);
  const selection = projectFiles({ ...rules, listed: [] });
  const entries = new Map(selection.entries.map((entry) => [entry.path, entry]));
  const leftOut = selection.leftOut.filter(({ reason }) => reason === "secret");
  for (const { file, bytes } of build.outputs) {
    const path = pathOf(file);
    // An include may name what is only in memory.
    for (const pattern of rules.include) pattern.covers(path);
    if (rules.exclude.some((pattern) => pattern.covers(path))) continue;
    if (bytes)
      entries.set(path, { path, content: { kind: "bytes", bytes }, executable: false, reason: REASON });
    else if (isSecret(file, false)) leftOut.push({ path, reason: "secret" });
    else entries.set(path, fileEntry({ name: "", file, path, isFolder: false, isLink: false }, REASON));
  }
  for (const entry of moduleTypeEntries(project, build, pathOf)) entries.set(entry.path, entry);

  const problems = [...selection.warnings];
  const main = target.config.startCommand ? undefined : findMain(project, target, build);
  if (main && "severity" in main) problems.push(main);
  const given =
    main && !("severity" in main) ? launchOf(project, target, main, pathOf) : statedLaunch(target.config);
  // A command's files may be in memory only, so only what Node is told to load first is looked for.
  const needs = launchNeeds(project, target, { ...given, command: undefined });
  const fitted = fitLaunch(project, given, needs.mains, new Set(entries.keys()));
  problems.push(...needs.problems, ...fitted.problems);

  const code = readCode(build);
  const externals = allExternals(
    [...build.externals, ...needs.imports.map(({ specifier }) => specifier)],
    code,
  );
  const ships = (file: string) =>
    [...entries.keys()].some((path) => `${path}/`.startsWith(`${pathOf(file)}/`));
  problems.push(
    ...checkOwnFiles(code, {
      folder: project.folder,
      leftOut: selection.leftOut,
      shipped: [...entries.keys()],
      packages: [...code.packages.map(({ name }) => name), ...externals],
    }),
    ...checkBakedPaths(code),
    ...checkFileExternals(externals, code, ships),
    ...checkInlining(code, { ships, trusted: build.inline ?? [] }),
  );
  return {
    launch: fitted.launch,
    entries: [...entries.values()],
    wants: [
      ...externalWants(project, externals, code),
      ...namedWants(project, externals, code),
      ...peerWants(project, code),
    ],
    imports: externals.flatMap((specifier) => {
      const name = packageNameOf(specifier);
      return name === undefined
        ? []
        : { name, specifier, need: "maybe", from: project.folder, place: () => ({}) };
    }),
    inlined: inlinedLabels(code),
    leftOut,
    problems,
  };
}

/** A start script counts if it runs that very output. */
function launchOf(
  { folder, manifest }: Project,
  { config }: Target,
  main: BundlerOutput,
  pathOf: (file: string) => string,
): Launch {
  const script = startScriptOf(manifest);
  const runsIt = script && [main.file, main.file.replace(/\.js$/, "")].includes(resolve(folder, script.file));
  return { ...(runsIt ? scriptLaunch(config, script) : statedLaunch(config)), main: pathOf(main.file) };
}

/** Outputs keep their place in the project. Those written elsewhere go to `dist`. */
function outputPaths(folder: string, outputs: readonly BundlerOutput[]): (file: string) => string {
  const holdsAll = (at: string) => outputs.every(({ file }) => isWithin(at, file));
  if (holdsAll(folder)) return (file) => pathFrom(folder, file);
  const common = [...ancestors(dirname(outputs[0]?.file ?? folder))].find(holdsAll) ?? folder;
  return (file) => `dist/${pathFrom(common, file)}`;
}

/** The bundler's format decides how Node must read its `.js` files, whatever the project's type is. */
function moduleTypeEntries(
  { folder: top, manifest }: Project,
  build: BundlerBuild,
  pathOf: (file: string) => string,
): Entry[] {
  const scripts = build.outputs.filter(({ file, moduleType }) => moduleType && file.endsWith(".js"));
  const types = new Map(scripts.map(({ file, moduleType }) => [posix.dirname(pathOf(file)), moduleType]));
  const agrees = (folder: string, type: string | undefined) =>
    manifest !== undefined &&
    nearestManifest(join(top, folder))?.file === manifest.file &&
    (textAt(manifest, "type") ?? "commonjs") === type;
  // One that we add would also reach the folders below it.
  if ([...types].every(([folder, type]) => agrees(folder, type))) return [];
  return [...types].map(([folder, type]) => {
    const values = folder === "." ? { ...manifest?.values, type } : { type };
    return generated(posix.join(folder, MANIFEST_FILE), `${JSON.stringify(values, null, 2)}\n`);
  });
}

function findMain(project: Project, target: Target, build: BundlerBuild): BundlerOutput | Problem {
  const { folder, manifest } = project;
  const entryPoints = build.outputs.filter(({ entryPoint }) => entryPoint !== undefined);
  const named = (name: string | undefined) =>
    name === undefined
      ? undefined
      : build.outputs.find(({ file, entryPoint }) => [file, entryPoint].includes(resolve(folder, name)));
  const { main } = target.config;
  const found =
    main !== undefined
      ? named(main)
      : (named(startScriptOf(manifest)?.file) ??
        // One entry point that is written in several formats is still one.
        (new Set(entryPoints.map(({ entryPoint }) => entryPoint)).size === 1
          ? entryPoints[0]
          : named(textAt(manifest, "main"))));
  if (found) return found;
  const choices = entryPoints.map(({ entryPoint = "" }) => pathFrom(folder, entryPoint)).join(", ");
  const fix = `Set "main" to one of the entry points: ${choices}. Of several configs, its own must come first.`;
  if (main === undefined)
    return error({ code: "main-unknown", cause: "nothing says which output to run", fix });
  const cause = `${quote(main)} is neither an entry point nor an output of this build`;
  return error({ code: "main-missing", ...target.placeOf("main"), cause, fix });
}
