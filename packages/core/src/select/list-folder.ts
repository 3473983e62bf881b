import { readdirSync, type Stats, statSync } from "node:fs";
import { sep } from "node:path";
import { attempt, fileFailure, isAbsent } from "../files/file-failure.ts";
import { isWithin, realPath } from "../files/paths.ts";
import { stampOf } from "../files/stamp.ts";
import type { Entry } from "../plan/plan.ts";
import { compareText, failure } from "../problem.ts";

/** A file or folder. A link counts as what it leads to, since many unzip tools drop links. */
export interface Item {
  readonly name: string;
  readonly file: string;
  /** From the folder where the walk began. */
  readonly path: string;
  readonly isFolder: boolean;
  readonly isLink: boolean;
}

/** Sockets, pipes and devices have no content to ship, and are passed over. */
export function listFolder(folder: string, path: string): Item[] {
  const items: Item[] = [];
  for (const entry of attempt("read", folder, () => readdirSync(folder, { withFileTypes: true }))) {
    const { name } = entry;
    const file = folder + sep + name;
    const isLink = entry.isSymbolicLink();
    const kind = isLink ? statOfTarget(file) : entry;
    if (kind && !kind.isFile() && !kind.isDirectory()) continue;
    items.push({
      name,
      file,
      path: path ? `${path}/${name}` : name,
      isFolder: kind?.isDirectory() ?? false,
      isLink,
    });
  }
  return items.sort((a, b) => compareText(a.name, b.name));
}

/** A broken link is an error only if it is to ship, which `fileEntry` finds out. */
function statOfTarget(link: string): Stats | undefined {
  try {
    return statSync(link);
  } catch {
    return undefined;
  }
}

const unshippable = (file: string, cause: string, fix: string) =>
  failure({ code: "file-unshippable", file, cause, fix: `${fix}, or add it to "exclude".` });

export function fileEntry({ file, path, isLink }: Item, reason: string, isStamped = false): Entry {
  if (path.includes("\\")) {
    throw unshippable(file, "a zip cannot hold a name with a backslash", "Rename it");
  }
  try {
    const stats = statSync(file);
    const stamp = isStamped ? stampOf(file, stats) : undefined;
    return {
      path,
      content: { kind: "file", file, size: stats.size, stamp },
      executable: (stats.mode & 0o100) !== 0,
      reason,
    };
  } catch (thrown) {
    if (isAbsent(thrown) && isLink) throw unshippable(file, "this link leads nowhere", "Remove it");
    if (isAbsent(thrown) && path.includes("\ufffd"))
      throw unshippable(file, "its name is not UTF-8", "Rename it");
    throw fileFailure("read", file, thrown);
  }
}

/** Gives the trail for a walk into this folder: the real folders that hold the links taken so far. */
export function enter({ file, name, isLink }: Item, trail: readonly string[]): readonly string[] {
  if (!isLink) return trail;
  const longer = [...trail, realPath(file.slice(0, -name.length))];
  const target = realPath(file);
  if (!longer.some((folder) => isWithin(target, folder))) return longer;
  throw unshippable(file, "this link leads to a folder that holds it", "Remove it");
}
