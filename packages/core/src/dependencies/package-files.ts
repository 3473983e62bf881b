import { join } from "node:path";
import { isFile, pathFrom } from "../files/paths.ts";
import { exportTargets } from "../imports/export-targets.ts";
import type { Entry } from "../plan/plan.ts";
import { type Manifest, textsIn } from "../project/manifest.ts";
import { packageNameOf, resolveFile, resolveMain } from "../project/resolve.ts";
import { enter, fileEntry, listFolder } from "../select/list-folder.ts";
import { compile, normalize } from "../select/patterns.ts";
import type { FileRules } from "../select/project-files.ts";
import type { PackageNode } from "./package-graph.ts";

const DECLARATION = /\.d\.[cm]?ts$/;
const SOURCE_MAP = /\.(?:[cm]?[jt]s|css)\.map$/;

export const isDeclaration = (path: string): boolean => DECLARATION.test(path);
export const isSourceMap = (path: string): boolean => SOURCE_MAP.test(path);

/** The files of an installed package, less the packages inside it, which the graph covers. */
export function installedFiles(
  folder: string,
  reason: string,
  ships: (path: string, file: string) => boolean,
): Entry[] {
  const entries: Entry[] = [];
  function walk(at: string, path: string, trail: readonly string[]): void {
    for (const item of listFolder(at, path)) {
      if (item.path === "node_modules" || item.name === ".git" || item.name === ".npmrc") continue;
      if (item.isFolder) walk(item.file, item.path, enter(item, trail));
      else if (ships(item.path, item.file)) entries.push(fileEntry(item, reason, true));
    }
  }
  walk(folder, "", []);
  return entries;
}

export const binsOf = (manifest: Manifest | undefined): string[] =>
  textsIn(manifest?.values.bin).map(normalize);

/** The files by which other code enters a package. A target with `*` is kept for its folder's sake. */
export function mainsOf(folder: string, manifest: Manifest | undefined): string[] {
  const main = resolveMain(folder, manifest);
  const targets = textsIn([manifest?.values.exports, manifest?.values.imports])
    .filter((target) => target.startsWith("./"))
    .map(normalize)
    .filter((target) => target.includes("*") || isFile(join(folder, target)));
  return [...new Set([...(main ? [pathFrom(folder, main)] : []), ...targets])];
}

/** The files that exist of those which an import such as `lodash/fp` may load, from the package's folder. */
export function filesFor({ folder, manifest }: PackageNode, specifier: string): string[] {
  const subpath = `.${specifier.slice(packageNameOf(specifier)?.length)}`;
  const exports = manifest?.values.exports;
  if (exports)
    return exportTargets(exports, subpath)
      .map(normalize)
      .filter((path) => isFile(join(folder, path)));
  const file = subpath === "." ? resolveMain(folder, manifest) : resolveFile(join(folder, subpath));
  return file === undefined ? [] : [pathFrom(folder, file)];
}

/** What `files` in package.json says. As with npm, programs and the licence need no mention. */
export function listingOf(manifest: Manifest | undefined): Pick<FileRules, "listed" | "unlisted"> {
  if (!Array.isArray(manifest?.values.files)) return {};
  const files = textsIn(manifest.values.files);
  const negated = files.filter((file) => file.startsWith("!"));
  const plain = files.filter((file) => !file.startsWith("!"));
  return {
    listed: compile([...plain, ...binsOf(manifest), "{LICEN[CS]E,licen[cs]e,NOTICE}*"]),
    unlisted: compile(negated.map((file) => file.slice(1))),
  };
}
