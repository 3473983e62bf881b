import { isBuiltin } from "node:module";
import { join } from "node:path";
import { isFile } from "../files/paths.ts";
import { searchableText } from "../files/searchable-text.ts";
import { exportTargets } from "../imports/export-targets.ts";
import { specifiersIn } from "../imports/find-imports.ts";
import type { PackageImport } from "../imports/follow-imports.ts";
import type { Entry } from "../plan/plan.ts";
import { error, type Problem, quote } from "../problem.ts";
import { textAt } from "../project/manifest.ts";
import { resolveMain } from "../project/resolve.ts";
import { filesFor } from "./package-files.ts";
import { isInstalled, type PackageNode, REINSTALL } from "./package-graph.ts";

/** The entry file that a package lacks, if importing it by its bare name would fail for that. */
function absentEntry({ folder, manifest }: PackageNode): string | undefined {
  const exports = manifest?.values.exports;
  if (!exports) return resolveMain(folder, manifest) ? undefined : (textAt(manifest, "main") ?? "index.js");
  const targets = exportTargets(exports, ".");
  return targets.some((target) => isFile(join(folder, target))) ? undefined : targets[0];
}

const importsByName = (entries: readonly Entry[], name: string): boolean =>
  entries.some(
    ({ path, content }) =>
      content.kind === "file" &&
      /\.[cm]?js$/.test(path) &&
      specifiersIn(searchableText(content.file) ?? "").includes(name),
  );

/**
 * Finds a package that an interrupted install or a skipped build left without its entry file. Many
 * are published without one (types, fonts, programs), so there must be a sign that it is loaded.
 */
export function checkPackage(node: PackageNode, importerFiles: readonly Entry[]): Problem | undefined {
  const { want, manifest, importer, folder } = node;
  const entry = want && manifest && !isBuiltin(want.name) ? absentEntry(node) : undefined;
  if (!want || entry === undefined) return undefined;
  const { main, exports, bin, style } = manifest?.values ?? {};
  const isPromised = !importer?.want && Boolean(main || exports) && !bin && !style && /js$/.test(entry);
  if (!isPromised && !importsByName(importerFiles, want.name)) return undefined;
  const mend = isInstalled(folder) ? `Remove node_modules. ${REINSTALL}` : "Build that package first.";
  return error({
    code: "dependency-incomplete",
    file: manifest?.file,
    cause: `${quote(want.name)}, ${want.reason}, is incomplete: its entry file ${quote(entry)} does not exist`,
    fix: `${mend} If it is never loaded, add "node_modules/${want.name}" to "exclude".`,
  });
}

/** Finds an import from the project's own code of a part of a package, where that part will not be there. */
export function checkImport(
  node: PackageNode,
  { specifier, name, need, place }: PackageImport,
  shipped: readonly Entry[],
): Problem | undefined {
  if (need !== "always" || (specifier === name && absentEntry(node) !== undefined)) return undefined;
  const files = filesFor(node, specifier);
  const [path] = files;
  if (
    files.some(
      (one) =>
        one.includes("node_modules/") || one.startsWith("..") || shipped.some((entry) => entry.path === one),
    )
  )
    return undefined;
  // Which file a condition of the app's own picks is not known.
  if (
    path === undefined &&
    node.manifest?.values.exports &&
    exportTargets(node.manifest.values.exports, `.${specifier.slice(name.length)}`).length === 0
  )
    return undefined;
  const mend = isInstalled(node.folder)
    ? `Correct the import, or remove node_modules. ${REINSTALL}`
    : "Build that package first, or correct the import.";
  return error({
    code: path === undefined ? "dependency-incomplete" : "import-not-shipped",
    ...place(),
    cause: `this imports ${quote(specifier)}, which ${path === undefined ? "does not exist" : "does not ship"}`,
    fix: path === undefined ? mend : `Add "node_modules/${name}/${path}" to "include", and check "exclude".`,
  });
}
