import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  BundlewrightError,
  copyArchive,
  ensureMark,
  failure,
  hasMark,
  openArchive,
  readText,
  removeAbandoned,
  unlessAbsent,
  writeWhole,
} from "@bundlewright/core";
import { type Files, FORMAT } from "./record-store.ts";

const namesIn = (folder: string) => unlessAbsent(folder, () => readdirSync(folder));

export const folderFiles = (location: string): Files => ({
  location,
  async checkFormat(purpose) {
    if (purpose === "write") return ensureMark(location, FORMAT);
    const names = namesIn(location);
    if (hasMark(location, FORMAT) || names?.length === 0) return;
    const cause = names ? "nothing was ever published to this folder" : "there is no such folder";
    throw failure({
      code: "repository-missing",
      file: location,
      cause,
      fix: "Check the path, or publish to it first.",
    });
  },
  keys: async (only) =>
    (only === undefined ? (namesIn(location) ?? []) : [only]).flatMap((folder) =>
      (namesIn(join(location, folder)) ?? []).map((name) => `${folder}/${name}`),
    ),
  read: async (key) => readText(join(location, key)),
  write: async (key, text) => writeWhole(join(location, key), text),
  async putZip(key, archive) {
    const file = join(location, key);
    const isNew = !(await isWhole(file));
    if (isNew) await copyArchive(archive, file);
    removeAbandoned(dirname(file));
    return isNew;
  },
  zipAt: (key) => join(location, key),
});

/** Publishing again mends a zip that was damaged or removed. */
async function isWhole(file: string): Promise<boolean> {
  try {
    return Boolean(await openArchive(file));
  } catch (thrown) {
    if (thrown instanceof BundlewrightError) return false;
    throw thrown;
  }
}
