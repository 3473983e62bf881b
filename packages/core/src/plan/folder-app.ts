import { join, posix } from "node:path";
import { listingOf } from "../dependencies/package-files.ts";
import {
  declaredWants,
  productionNames,
  undeclaredWants,
  workspaceManifest,
  workspaceWants,
} from "../dependencies/wants.ts";
import { isFile, pathFrom } from "../files/paths.ts";
import { followImports, type PackageImport } from "../imports/follow-imports.ts";
import { isRecord } from "../json.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { findLaunch, type Launch } from "../project/launch.ts";
import { readManifest, textAt, textsIn } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { packageNameOf, resolveFile, resolvePackage } from "../project/resolve.ts";
import type { Target } from "../project/targets.ts";
import { normalize } from "../select/patterns.ts";
import { projectFiles } from "../select/project-files.ts";
import type { App, AppRules } from "./app.ts";

/** The app as it lies in the project's folder. */
export function folderApp(project: Project, target: Target, rules: AppRules, needsLaunch: boolean): App {
  const { folder, manifest } = project;
  const found = findLaunch(project, target);
  const launch = "severity" in found ? undefined : withLocalProgram(project, found);
  const problems: Problem[] = "severity" in found && needsLaunch ? [found] : [];

  const preloads = launch ? preloadsOf(launch) : [];
  const mains = [
    ...(launch?.main === undefined ? [] : [launch.main]),
    ...(launch?.command ?? [])
      .map(normalize)
      .filter(
        (word) => /^[\w.@/ -]{1,200}$/.test(word) && !word.startsWith("..") && isFile(join(folder, word)),
      ),
    ...preloads.flatMap((specifier) => {
      const file = specifier.startsWith("./") && resolveFile(join(folder, specifier));
      return file ? [pathFrom(folder, file)] : [];
    }),
  ];
  const selection = projectFiles({ ...rules, mains, ...listingOf(manifest) });
  const shipped = new Set(selection.entries.map(({ path }) => path));
  const followed = followImports(folder, mains, selection);
  const preloaded = preloads.flatMap((specifier): PackageImport[] => {
    const name = packageNameOf(specifier);
    return name ? [{ name, need: "always", from: folder, place: () => ({ file: manifest?.file }) }] : [];
  });
  const workspace = workspaceManifest(folder);
  const undeclared = undeclaredWants([...preloaded, ...followed.packages], [manifest, workspace]);
  problems.push(...selection.warnings, ...followed.problems, ...undeclared.warnings);

  if (launch?.main !== undefined) problems.push(...checkMain(join(folder, launch.main), launch, shipped));
  const nodeArgs = launch?.nodeArgs.filter((flag) => {
    const envFile = /^--env-file=(.*)/s.exec(flag)?.[1];
    if (envFile === undefined || shipped.has(normalize(envFile))) return true;
    const cause = `${quote(envFile)} does not ship, so the app starts without ${flag}`;
    const fix = 'Give its values as "env", and secrets through "environments".';
    problems.push(warning({ code: "env-file-left-out", file: manifest?.file, cause, fix }));
    return false;
  });

  return {
    launch: launch && { ...launch, nodeArgs: nodeArgs ?? [] },
    entries: selection.entries,
    wants: [
      ...declaredWants(manifest, textAt(manifest, "name") ?? "the app"),
      ...workspaceWants(folder, workspace),
      ...undeclared.wants,
    ],
    leftOut: selection.leftOut,
    problems,
  };
}

function preloadsOf({ nodeArgs }: Launch): string[] {
  const words = nodeArgs.flatMap((word) => (word.startsWith("--") ? word.split(/=(.*)/s, 2) : [word]));
  return words.filter((_, at) =>
    /^(-r|--(require|import|(experimental-)?loader))$/.test(words[at - 1] ?? ""),
  );
}

function* checkMain(
  file: string,
  { main = "", nodeArgs }: Launch,
  shipped: ReadonlySet<string>,
): Generator<Problem> {
  if (!shipped.has(main) && !main.startsWith("node_modules/")) {
    const fix = 'Check "exclude", and "files" in package.json.';
    yield error({ code: "main-left-out", file, cause: "the entry file would not ship", fix });
  }
  if (/\.[cm]?tsx?$/.test(main) && nodeArgs.length === 0) {
    const cause = "the entry file is TypeScript, which Node runs by itself only from version 22.18";
    const fix = 'For an older Node, compile it and set "main" to the output, or use the esbuild plugin.';
    yield warning({ code: "main-typescript", file, cause, fix });
  }
}

/** A bundle has no `node_modules/.bin`, so a dependency's program is named by its path. */
function withLocalProgram({ folder, manifest }: Project, launch: Launch): Launch {
  const [program, ...rest] = launch.command ?? [];
  if (program === undefined || program.includes("/")) return launch;
  for (const name of productionNames(manifest)) {
    const installed = resolvePackage(name, folder);
    const bin = installed && readManifest(installed)?.values.bin;
    const [path] = textsIn(isRecord(bin) ? bin[program] : posix.basename(name) === program && bin);
    if (path) return { ...launch, command: [`./node_modules/${name}/${normalize(path)}`, ...rest] };
  }
  return launch;
}
