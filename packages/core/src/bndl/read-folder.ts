import { readlinkSync } from "node:fs";
import { join, posix } from "node:path";
import { attempt } from "../files/file-failure.ts";
import { isFolder } from "../files/paths.ts";
import type { Entry } from "../plan/plan.ts";
import { quote } from "../problem.ts";
import { enter, fileEntry, type Item, listFolder } from "../select/list-folder.ts";
import { badInput, type Input, inputEntry } from "./read-input.ts";

/** Links stay links here: only the descriptor says what each one is to mean. */
export function folderEntries(folder: string, path = ""): Entry[] {
  return listFolder(folder, path).flatMap((item) => {
    if (item.isLink) {
      const target = attempt("read", item.file, () => readlinkSync(item.file));
      return inputEntry(item.path, { kind: "link", target });
    }
    return item.isFolder
      ? [inputEntry(item.path, { kind: "folder" }), ...folderEntries(item.file, item.path)]
      : fileEntry(item, "in the input");
  });
}

/**
 * The runtime refuses a link that leads out of its bundle. In a container's root, where such links are
 * common, one is made relative. In a folder it gives way to what it leads to, as in ConductR's `bndl`.
 */
export function withLinksInside({ entries, folder, label }: Input, roots: readonly string[]): Entry[] {
  return [...entries.values()].flatMap((entry) => {
    const { path, content } = entry;
    if (content.kind !== "link") return entry;
    const root = roots.find((one) => path.startsWith(`${one}/`));
    if (root !== undefined) {
      const from = posix.dirname(path.slice(root.length));
      const isInside = staysInside(`.${path.slice(root.length)}`, content.target);
      const target = isInside ? content.target : posix.relative(from, posix.resolve(from, content.target));
      return inputEntry(path, { kind: "link", target: target || "." });
    }
    if (staysInside(path, content.target)) return entry;
    if (folder === undefined)
      throw badInput(label, `the link ${quote(path)} leads outside it`, "Put the file itself there.");
    const file = join(folder, path);
    return followed({ name: posix.basename(path), file, path, isFolder: isFolder(file), isLink: true }, []);
  });
}

const staysInside = (path: string, target: string): boolean =>
  !/^([/\\]|[A-Za-z]:)/.test(target) && !`${posix.join(posix.dirname(path), target)}/`.startsWith("../");

function followed(item: Item, trail: readonly string[]): Entry[] {
  if (!item.isFolder) return [fileEntry(item, "in the input")];
  const longer = enter(item, trail);
  return listFolder(item.file, item.path).flatMap((inner) => followed(inner, longer));
}
