import { join } from "node:path";
import { failure } from "../problem.ts";
import { writeWhole } from "./pending-file.ts";
import { readText } from "./text.ts";

/** Says which of our formats a folder holds. A marked folder never enters a bundle. */
export const FOLDER_MARK = ".bundlewright-format";

/** Tells whether the folder is marked, and refuses one that holds another kind or version. */
export function hasMark(folder: string, format: string): boolean {
  const file = join(folder, FOLDER_MARK);
  const found = readText(file)?.trim();
  if (found === undefined || found === format) return found !== undefined;
  throw failure({
    code: "folder-format",
    file,
    cause: `this folder holds "${found}", not "${format}"`,
    fix: "Choose another folder, or upgrade Bundlewright if a later release wrote this one.",
  });
}

export function ensureMark(folder: string, format: string): void {
  if (!hasMark(folder, format)) writeWhole(join(folder, FOLDER_MARK), `${format}\n`);
}
