import { isRecord } from "../json.ts";

/** Which of these applies depends on the importer and on the version of Node, so all are followed. */
const NODE_CONDITIONS = ["node", "node-addons", "module-sync", "import", "require", "default"];

function targetsForNode(value: unknown): string[] {
  if (typeof value === "string") return [value];
  if (Array.isArray(value)) return value.flatMap(targetsForNode);
  return isRecord(value) ? NODE_CONDITIONS.flatMap((key) => targetsForNode(value[key])) : [];
}

/** What `exports` or `imports` of a package.json may give for a key such as `.`, `./a` or `#b`. */
export function exportTargets(map: unknown, key: string): string[] {
  if (!isRecord(map) || !Object.keys(map).some((one) => /^[.#]/.test(one)))
    return key === "." ? targetsForNode(map) : [];
  if (Object.hasOwn(map, key)) return targetsForNode(map[key]);
  return Object.entries(map).flatMap(([pattern, value]) => {
    const [before = "", after] = pattern.split("*");
    if (after === undefined || !key.startsWith(before) || !key.endsWith(after)) return [];
    const matched = key.slice(before.length, key.length - after.length);
    return targetsForNode(value).map((target) => target.split("*").join(matched));
  });
}
