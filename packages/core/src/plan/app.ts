import type { Want } from "../dependencies/package-graph.ts";
import type { Problem } from "../problem.ts";
import type { Launch } from "../project/launch.ts";
import type { FileRules } from "../select/project-files.ts";
import type { Entry, LeftOut } from "./plan.ts";

/** The app's own part of a bundle, whether it comes from a folder or from a bundler. */
export interface App {
  /** Absent where nothing is to be started by our script. */
  readonly launch: Launch | undefined;
  /** From the app's folder. */
  readonly entries: readonly Entry[];
  readonly wants: readonly Want[];
  readonly leftOut: readonly LeftOut[];
  readonly problems: readonly Problem[];
}

export type AppRules = Required<Pick<FileRules, "folder" | "include" | "exclude" | "skip">>;
