import { labelOf, type PackageNode } from "../dependencies/package-graph.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { type Manifest, namesAt, textsIn } from "../project/manifest.ts";
import { resolvePackage } from "../project/resolve.ts";
import { installCommand } from "./install-command.ts";
import { familyOf, formatPlatform, type Platform } from "./platform.ts";

/** Whether `os`, `cpu` or `libc` in a package.json limit where the package may be installed. */
export const isLimited = (manifest: Manifest | undefined): boolean =>
  ["os", "cpu", "libc"].some((key) => textsIn(manifest?.values[key]).length > 0);

export function allows(manifest: Manifest | undefined, target: Platform): boolean {
  return (["os", "cpu", "libc"] as const).every((key) => {
    const listed = textsIn(manifest?.values[key]);
    const value = target[key];
    if (value === undefined || listed.includes(`!${value}`)) return value === undefined;
    const named = listed.filter((one) => !one.startsWith("!"));
    // WebAssembly runs anywhere.
    return named.length === 0 || [value, "any", "wasm32"].some((one) => named.includes(one));
  });
}

/** Whether the name alone shows a member for another platform, where its importer also lists the target's. */
export function isOtherMember({ manifest }: PackageNode, name: string, target: () => Platform): boolean {
  const member = familyOf(name);
  if (!member || member.runsOn(target())) return false;
  const members = namesAt(manifest, "optionalDependencies");
  return (
    members.includes(name) &&
    members.map(familyOf).some((one) => one?.family === member.family && one.runsOn(target()))
  );
}

/**
 * An installer takes only this machine's member of a family of optional packages, and reports
 * nothing. Without the target's member, the package that lists them fails as it loads.
 */
export function checkFamilies(
  node: PackageNode,
  facts: {
    target: Platform;
    projectFolder: string;
    hasOwnAddon: boolean;
    isOptional: boolean;
    isExcluded(name: string): boolean;
  },
): Problem | undefined {
  const { target } = facts;
  const names = namesAt(node.manifest, "optionalDependencies");
  const members = names.filter((name) => familyOf(name));
  const wanted = members.filter((name) => familyOf(name)?.runsOn(target));
  const isServed = (name: string) => node.edges.has(name) || facts.isExcluded(name);
  const hasFallback = facts.hasOwnAddon || names.some((name) => /wasm/.test(name) && node.edges.has(name));
  const [missing] = wanted;
  if (!node.want || missing === undefined || wanted.some(isServed) || hasFallback) return undefined;
  const installed = members.filter((name) => resolvePackage(name, node.folder));
  const found =
    installed.length > 0
      ? `only ${installed.map(quote).join(", ")} ${installed.length > 1 ? "are" : "is"}`
      : "none of its binaries is";
  const name = wanted.find((one) => !/musl/.test(one) === (target.libc !== "musl")) ?? missing;
  return (facts.isOptional ? warning : error)({
    code: "addon-platform",
    file: node.manifest?.file,
    cause: `${labelOf(node)} needs ${quote(name)} on ${formatPlatform(target)}, but ${found} installed`,
    fix: `${installCommand(facts.projectFolder, target)} If the target is wrong, set "platform"; if it works without, add "node_modules/${name}" to "exclude".`,
  });
}
