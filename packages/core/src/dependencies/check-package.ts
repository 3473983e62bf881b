import { isBuiltin } from "node:module";
import { join } from "node:path";
import { isFile } from "../files/paths.ts";
import { readBytes } from "../files/text.ts";
import { isRecord } from "../json.ts";
import type { Entry } from "../plan/plan.ts";
import { error, type Problem, quote } from "../problem.ts";
import { textAt } from "../project/manifest.ts";
import { resolveMain } from "../project/resolve.ts";
import { isInstalled, type PackageNode, REINSTALL } from "./package-graph.ts";

const NODE_CONDITIONS = ["node", "node-addons", "module-sync", "import", "require", "default"];

function targetsForNode(value: unknown): string[] {
  if (typeof value === "string") return [value];
  if (Array.isArray(value)) return value.flatMap(targetsForNode);
  return isRecord(value) ? NODE_CONDITIONS.flatMap((key) => targetsForNode(value[key])) : [];
}

/** The entry file that a package lacks, if importing it by its bare name would fail for that. */
function absentEntry({ folder, manifest }: PackageNode): string | undefined {
  const exports = manifest?.values.exports;
  if (!exports) return resolveMain(folder, manifest) ? undefined : (textAt(manifest, "main") ?? "index.js");
  const targets = targetsForNode(isRecord(exports) && "." in exports ? exports["."] : exports);
  return targets.some((target) => isFile(join(folder, target))) ? undefined : targets[0];
}

function importsByName(entries: readonly Entry[], name: string): boolean {
  const quoted = `["']${name.replace(/[^\w/@-]/g, "\\$&")}["']`;
  const pattern = new RegExp(`(?:\\b(?:require|import)\\s*\\(?|\\bfrom)\\s*${quoted}`);
  return entries.some(
    ({ path, content }) =>
      content.kind === "file" &&
      /\.[cm]?js$/.test(path) &&
      pattern.test(readBytes(content.file)?.toString() ?? ""),
  );
}

/**
 * Finds a package that an interrupted install or a skipped build left without its entry file. Many
 * are published without one (types, fonts, programs), so there must be a sign that it is loaded.
 */
export function checkPackage(node: PackageNode, importerFiles: readonly Entry[]): Problem | undefined {
  const { want, manifest, importer, folder } = node;
  const entry = want && !isBuiltin(want.name) ? absentEntry(node) : undefined;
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
