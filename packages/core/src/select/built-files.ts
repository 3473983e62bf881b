import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { isWithin, pathFrom, realPath } from "../files/paths.ts";
import type { Entry, LeftOut } from "../plan/plan.ts";
import { enter, fileEntry, listFolder } from "./list-folder.ts";
import { isSecret } from "./secrets.ts";

/**
 * All that a framework's build put in a folder. Such a build may bring its own node_modules, in
 * which Node's look-up depends on where each package really lies, so links inside it stay links.
 */
export function builtFiles(
  folder: string,
  path: string,
  reason: string,
): { entries: Entry[]; leftOut: LeftOut[] } {
  const entries: Entry[] = [];
  const leftOut: LeftOut[] = [];
  const top = realPath(folder);
  function walk(at: string, prefix: string, trail: readonly string[]): void {
    for (const item of listFolder(at, prefix)) {
      const inPackages = /(^|\/)node_modules\//.test(item.path);
      // A tracer copies a package's links whether or not it copies what they lead to.
      if (inPackages && item.isLink && !existsSync(item.file)) continue;
      const real = inPackages && item.isLink && trail.length === 0 ? realPath(item.file) : undefined;
      if (real && isWithin(top, real)) {
        const target = pathFrom(dirname(item.file), real) || ".";
        entries.push({ path: item.path, content: { kind: "link", target }, executable: true, reason });
      } else if (!inPackages && isSecret(item.file, item.isFolder))
        leftOut.push({ path: item.path, reason: "secret" });
      else if (item.isFolder) walk(item.file, item.path, enter(item, trail));
      else entries.push(fileEntry(item, reason));
    }
  }
  walk(top, path, []);
  return { entries, leftOut };
}
