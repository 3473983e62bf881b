import { dirname, join, posix, resolve } from "node:path";
import { isInstalled, type Want } from "../dependencies/package-graph.ts";
import { declaredWants } from "../dependencies/wants.ts";
import { ancestors, isWithin, pathFrom } from "../files/paths.ts";
import { readBytes } from "../files/text.ts";
import type { App, AppRules } from "../plan/app.ts";
import { type Entry, generated } from "../plan/plan.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { statedLaunch } from "../project/launch.ts";
import { MANIFEST_FILE, namesAt, textAt } from "../project/manifest.ts";
import { parseStartScript } from "../project/npm-start.ts";
import type { Project } from "../project/project.ts";
import { nearestManifest, packageNameOf } from "../project/resolve.ts";
import type { Target } from "../project/targets.ts";
import { fileEntry } from "../select/list-folder.ts";
import { projectFiles } from "../select/project-files.ts";
import type { BundlerBuild, BundlerOutput } from "./bundler-build.ts";

const REASON = "bundler's output";
/** Folders that frameworks read by convention, with no import that a bundler could follow. */
const CONVENTIONAL_FOLDERS = ["views", "templates", "public", "static", "migrations", "locales"];

export function bundlerApp(project: Project, target: Target, rules: AppRules, build: BundlerBuild): App {
  const pathOf = outputPaths(project.folder, build.outputs);
  const outputs = build.outputs
    .map(({ file, bytes }): Entry => {
      const path = pathOf(file);
      if (bytes) return { path, content: { kind: "bytes", bytes }, executable: false, reason: REASON };
      return fileEntry({ name: "", file, path, isFolder: false, isLink: false }, REASON);
    })
    .filter(({ path }) => !rules.exclude.some((pattern) => pattern.covers(path)));
  // An include may name what is only in memory.
  for (const pattern of rules.include) outputs.some(({ path }) => pattern.covers(path));
  const selection = projectFiles({ ...rules, listed: [] });
  const entries = new Map([...selection.entries, ...outputs].map((entry) => [entry.path, entry]));
  for (const entry of moduleTypeEntries(project, build, outputs)) entries.set(entry.path, entry);

  const problems = [...selection.warnings];
  const main = target.config.startCommand ? undefined : findMain(project, target, build);
  if (main && "severity" in main) problems.push(main);
  const mainPath = main && !("severity" in main) ? pathOf(main.file) : undefined;
  if (mainPath !== undefined && !entries.has(mainPath)) {
    problems.push(
      error({
        code: "main-left-out",
        ...target.placeOf("exclude"),
        cause: `the entry file ${quote(mainPath)} would not ship`,
        fix: 'Narrow "exclude".',
      }),
    );
  }

  const ownCode = build.inputs
    .filter((file) => !isInstalled(file))
    .map((file) => readBytes(file)?.toString() ?? "");
  for (const { path, reason } of selection.leftOut) {
    if (reason === "excluded" || !CONVENTIONAL_FOLDERS.includes(path)) continue;
    const mention = new RegExp(`["'\`/]${path}["'\`/]${path === "views" ? "|view engine" : ""}`);
    if (!ownCode.some((code) => mention.test(code))) continue;
    const cause = "the code seems to read this folder, which does not ship: a bundler only follows imports";
    const fix = `Add "include: [${path}]" to bundle.yml or the plugin's options, or "exclude" it to say that it is not needed.`;
    problems.push(warning({ code: "folder-left-out", file: join(project.folder, path), cause, fix }));
  }

  return {
    launch: { ...statedLaunch(target.config), main: mainPath },
    entries: [...entries.values()],
    wants: [...externalWants(build), ...namedWants(project, build, ownCode)],
    leftOut: selection.leftOut.filter(({ reason }) => reason === "secret"),
    problems,
  };
}

/** Outputs keep their place in the project. Those written elsewhere go to `dist`. */
function outputPaths(folder: string, outputs: readonly BundlerOutput[]): (file: string) => string {
  const holdsAll = (at: string) => outputs.every(({ file }) => isWithin(at, file));
  if (holdsAll(folder)) return (file) => pathFrom(folder, file);
  const common = [...ancestors(dirname(outputs[0]?.file ?? folder))].find(holdsAll) ?? folder;
  return (file) => `dist/${pathFrom(common, file)}`;
}

/** The bundler's format decides how Node must read its `.js` files, whatever the project's type is. */
function moduleTypeEntries({ manifest }: Project, build: BundlerBuild, outputs: readonly Entry[]): Entry[] {
  const type = build.moduleType;
  const folders = new Set(
    outputs.filter(({ path }) => path.endsWith(".js")).map(({ path }) => posix.dirname(path)),
  );
  return [...folders].flatMap((folder) => {
    const nearest = manifest && nearestManifest(join(dirname(manifest.file), folder));
    const isRoot = nearest?.file === manifest?.file;
    if (manifest && isRoot && (textAt(manifest, "type") ?? "commonjs") === type) return [];
    const values = folder === "." ? { ...manifest?.values, type } : { type };
    return [generated(posix.join(folder, MANIFEST_FILE), `${JSON.stringify(values, null, 2)}\n`)];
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
      : (named(parseStartScript(textAt(manifest, "scripts", "start") ?? "")?.file) ??
        (entryPoints.length === 1 ? entryPoints[0] : named(textAt(manifest, "main"))));
  if (found) return found;
  const choices = entryPoints.map(({ entryPoint = "" }) => pathFrom(folder, entryPoint)).join(", ");
  const fix = `Set "main" to one of the entry points: ${choices}.`;
  if (main === undefined)
    return error({ code: "main-unknown", cause: "nothing says which output to run", fix });
  const cause = `${quote(main)} is neither an entry point nor an output of this build`;
  return error({ code: "main-missing", ...target.placeOf("main"), cause, fix });
}

/** Each is looked up from the file that imported it, which may be a package that was inlined. */
function externalWants({ externals }: BundlerBuild): Want[] {
  return externals.flatMap(({ specifier, importer, required }) => {
    const name = packageNameOf(specifier);
    if (name === undefined) return [];
    const from = dirname(importer);
    const manifest = nearestManifest(from);
    const lists = (key: string) => namesAt(manifest, key).includes(name);
    const needed = (required || lists("dependencies")) && !lists("optionalDependencies");
    return [
      {
        name,
        from,
        required: needed,
        reason: "imported by the bundler's output",
        place: () => ({ file: importer }),
      },
    ];
  });
}

/** Dependencies that the code names in a string only, as a view engine or a log transport is. */
function namedWants({ manifest }: Project, build: BundlerBuild, ownCode: readonly string[]): Want[] {
  return declaredWants(manifest, textAt(manifest, "name") ?? "the app").filter(({ name }) => {
    const escaped = name.replace(/[^\w/@-]/g, "\\$&");
    const mention = new RegExp(`(?<!\\b(?:from|import|module|require)\\s*\\(?\\s*)["'\`]${escaped}["'\`/]`);
    const isExternal = build.externals.some(({ specifier }) => packageNameOf(specifier) === name);
    return !isExternal && ownCode.some((code) => code.includes(name) && mention.test(code));
  });
}
