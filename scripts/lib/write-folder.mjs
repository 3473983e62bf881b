import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "./compile.mjs";

/**
 * Replaces all that a folder of the repository holds.
 * @param {string} folder
 * @param {Iterable<[string, string]>} files
 */
export function writeFolder(folder, files) {
  rmSync(join(root, folder), { recursive: true, force: true });
  for (const [name, text] of files) {
    const path = join(root, folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
}
