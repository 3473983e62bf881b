import { isBuiltin } from "node:module";
import { basename, join } from "node:path";
import { ancestors, isFile, isFolder, realPath } from "../files/paths.ts";
import { type Manifest, readManifest, textAt } from "./manifest.ts";

// Node's own resolver cannot be used: it caches for the life of the process, which a watcher
// outlives, and it refuses to name the folder of a package whose `exports` hide package.json.

const EXTENSIONS = [".js", ".json", ".node"];
const asFile = (path: string) => ["", ...EXTENSIONS].map((end) => path + end).find(isFile);
const asIndex = (folder: string) => EXTENSIONS.map((end) => join(folder, `index${end}`)).find(isFile);

/** The file that `require` would load for a path. */
export const resolveFile = (path: string): string | undefined =>
  asFile(path) ?? (isFolder(path) ? resolveMain(path, readManifest(path)) : undefined);

export function resolveMain(folder: string, manifest: Manifest | undefined): string | undefined {
  const main = textAt(manifest, "main");
  return (main && (asFile(join(folder, main)) ?? asIndex(join(folder, main)))) || asIndex(folder);
}

/** The real folder of the package that code in `from` gets by this name. */
export function resolvePackage(name: string, from: string): string | undefined {
  for (const folder of ancestors(from)) {
    if (basename(folder) === "node_modules") continue;
    const candidate = join(folder, "node_modules", name);
    if (isFolder(candidate)) return realPath(candidate);
  }
  return undefined;
}

/** The package that an import names, or undefined for a path, a URL or a part of Node. */
export function packageNameOf(specifier: string): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  return /^(?:@[^/\\:]+\/)?\.?[^./\\:#@][^/\\:]*(?=\/|$)/.exec(specifier)?.[0];
}

/** The folder of the innermost package that a path with `/` lies in. */
export const packagePathOf = (path: string): string | undefined =>
  path.includes("node_modules/")
    ? /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/@][^/]*(?=\/)/.exec(path)?.[0]
    : undefined;

/** The package.json that gives files in this folder their module type. */
export function nearestManifest(from: string): Manifest | undefined {
  for (const folder of ancestors(from)) {
    const manifest = readManifest(folder);
    if (manifest || basename(folder) === "node_modules") return manifest;
  }
  return undefined;
}
