import { resolve } from "node:path";
import { checkConfig } from "../config/check-config.ts";
import { findConfig, withOptions } from "../config/find-config.ts";
import type { Config } from "../config/schema.ts";
import type { KeyPath } from "../config/source.ts";
import { isFolder, realPath } from "../files/paths.ts";
import { BundlewrightError, failure, type Place, type Problem } from "../problem.ts";
import { type Manifest, readManifest } from "./manifest.ts";

export interface Project {
  /** With links followed, as Node sees it when it looks for packages. */
  readonly folder: string;
  readonly manifest: Manifest | undefined;
  readonly config: Config;
  /** What is wrong with the config. Keys that have a problem are missing from `config`. */
  readonly problems: readonly Problem[];
  placeOf(path: KeyPath): Place;
}

export function projectFolder(given: string): string {
  const folder = resolve(given);
  if (isFolder(folder)) return realPath(folder);
  const fix = "Give the folder that holds the project's package.json.";
  throw failure({ code: "project-missing", file: folder, cause: "this is not a folder", fix });
}

export function openProject(given: string, options?: object): Project {
  const folder = projectFolder(given);
  const manifest = readManifest(folder);
  const source = withOptions(findConfig(folder, manifest), options);
  return { folder, manifest, placeOf: source.placeOf, ...checkConfig(source) };
}

export function assertSound({ problems }: Project): void {
  if (problems.length > 0) throw new BundlewrightError(problems);
}
