import type { Want } from "../dependencies/package-graph.ts";
import type { PackageImport } from "../imports/follow-imports.ts";
import type { Problem } from "../problem.ts";
import type { Launch } from "../project/launch.ts";
import type { FileRules } from "../select/project-files.ts";
import type { Entry, LeftOut } from "./plan.ts";

/** The app's own part of a bundle, whether it comes from a folder or from a bundler. */
export interface App {
  readonly launch: Launch;
  /** From the app's folder. */
  readonly entries: readonly Entry[];
  readonly wants: readonly Want[];
  readonly imports: readonly PackageImport[];
  /** `name@version` of each package whose code a bundler put in its outputs. */
  readonly inlined?: readonly string[];
  readonly leftOut: readonly LeftOut[];
  readonly problems: readonly Problem[];
}

export type AppRules = Required<Pick<FileRules, "folder" | "include" | "exclude" | "skip">>;
