import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { type BundlerBuild, isOwnFile, isWithin, unlessAbsent } from "@bundlewright/core";

/**
 * Files that something other than the bundler wrote into its folder, such as a plugin that copies
 * assets. Whatever was there before the first build is stale, and so is an earlier build's output.
 */
export class ForeignFiles {
  readonly #everOutput = new Set<string>();

  disown(outputs: BundlerBuild["outputs"]): void {
    for (const { file } of outputs) this.#everOutput.add(file);
  }

  update(
    folders: readonly string[],
    { outputs, inputs }: BundlerBuild,
    project: string,
    since: number,
  ): string[] {
    this.disown(outputs);
    // In a folder that also holds sources, a new file says nothing about the build.
    const holdsSources = (folder: string) => [project, ...inputs].some((file) => isWithin(folder, file));
    const files = new Set(folders.filter((folder) => !holdsSources(folder)).flatMap(filesBelow));
    // The time of the last change of any kind: a copy may keep its source's modification time.
    return [...files].filter(
      (file) =>
        !this.#everOutput.has(file) && (lstatSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0) >= since,
    );
  }
}

function filesBelow(folder: string): string[] {
  const entries = unlessAbsent(folder, () => readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return filesBelow(path);
    return entry.isFile() && !isOwnFile(entry.name) ? [path] : [];
  });
}
