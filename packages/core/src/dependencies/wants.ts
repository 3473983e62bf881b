import { dirname } from "node:path";
import type { PackageImport } from "../imports/follow-imports.ts";
import { type Problem, quote, warning } from "../problem.ts";
import { type Manifest, namesAt, placeInManifest, readManifest, textAt } from "../project/manifest.ts";
import { packageNameOf, resolvePackage } from "../project/resolve.ts";
import { workspaceRoot } from "../project/workspace.ts";
import { isInstalled, type Want } from "./package-graph.ts";

/** Sequelize and Knex name their drivers under the second key alone. */
export const PEER_KEYS = ["peerDependencies", "peerDependenciesMeta"];
const PRODUCTION_KEYS = ["dependencies", "optionalDependencies", ...PEER_KEYS];

export const productionNames = (manifest: Manifest | undefined): string[] =>
  PRODUCTION_KEYS.flatMap((key) => namesAt(manifest, key));

/** Production, optional and peer dependencies, whether or not any import of them can be seen. */
export function declaredWants(manifest: Manifest | undefined, owner: string): Want[] {
  if (!manifest) return [];
  const optional = namesAt(manifest, "optionalDependencies");
  return PRODUCTION_KEYS.flatMap((key) =>
    namesAt(manifest, key)
      // A name becomes part of a path. The slash lets `buffer` through, which is a package too.
      .filter((name) => packageNameOf(`${name}/-`) === name)
      .map((name) => ({
        name,
        from: dirname(manifest.file),
        required: key === "dependencies" && !optional.includes(name),
        reason: `a dependency of ${owner}`,
        place: () => placeInManifest(manifest, key, name),
      })),
  );
}

export const appWants = (manifest: Manifest | undefined): Want[] =>
  declaredWants(manifest, textAt(manifest, "name") ?? "the app");

export function workspaceManifest(member: string): Manifest | undefined {
  const root = workspaceRoot(member);
  return root === undefined ? undefined : readManifest(root);
}

/** Any member can load what the workspace's root depends on. Other members ship only if imported. */
export function workspaceWants(member: string, root: Manifest | undefined): Want[] {
  return declaredWants(root, "the workspace")
    .map((want) => ({ ...want, from: member, required: false }))
    .filter(({ name }) => isInstalled(resolvePackage(name, member) ?? ""));
}

/** Packages that a project's own code imports though no package.json lists them for production. */
export function undeclaredWants(
  imports: readonly PackageImport[],
  manifests: readonly (Manifest | undefined)[],
  owner: string,
): { wants: Want[]; warnings: Problem[] } {
  const [own] = manifests;
  const declared = new Set([...productionNames(own), own?.values.exports && textAt(own, "name")]);
  const production = new Set(manifests.flatMap(productionNames));
  const development = new Set(manifests.flatMap((manifest) => namesAt(manifest, "devDependencies")));
  const wants: Want[] = [];
  const warnings = new Map<string, Problem>();
  for (const { name, need, from, place } of imports) {
    if (declared.has(name)) continue;
    const always = need === "always";
    const isTool = development.has(name) && !production.has(name);
    // As in `if (development) require("livereload")`.
    const ships = (always || !isTool) && resolvePackage(name, from) !== undefined;
    if (ships || always)
      wants.push({ name, from, required: always, isImport: true, reason: `imported by ${owner}`, place });
    if (production.has(name) || warnings.has(name) || (!ships && need !== "maybe")) continue;
    const state = isTool
      ? "is only a development dependency"
      : ships
        ? "is no dependency"
        : "is not installed";
    const cause = `this ${always ? "imports" : "may import"} ${quote(name)}, which ${state}; it ${ships ? "ships all the same" : "does not ship"}`;
    const fix = `If production needs it, list it under "dependencies" in package.json.`;
    warnings.set(name, warning({ code: "dependency-undeclared", ...place(), cause, fix }));
  }
  return { wants, warnings: [...warnings.values()] };
}
