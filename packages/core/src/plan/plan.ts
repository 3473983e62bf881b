import type { Descriptor } from "../descriptor/descriptor.ts";
import type { Problem } from "../problem.ts";

export type Content =
  /** A stamp is text that changes whenever the content does. Only files of installed packages have one. */
  | { readonly kind: "file"; readonly file: string; readonly size: number; readonly stamp?: string }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  | { readonly kind: "link"; readonly target: string }
  | { readonly kind: "folder" };

export interface Entry {
  /** With `/` between its parts. In a plan it starts below the archive's top folder. */
  readonly path: string;
  readonly content: Content;
  readonly executable: boolean;
  /** Why it is there. */
  readonly reason: string;
}

export interface LeftOut {
  /** From the project's folder. */
  readonly path: string;
  readonly reason: "secret" | "ignored by git" | "excluded" | 'not in "files"';
}

export interface PlannedPackage {
  readonly name: string;
  readonly version: string | undefined;
  readonly path: string;
  /** The path of the package that brought it in. */
  readonly importer: string;
  readonly reason: string;
  /** Whether the importer's package.json lists it for production. */
  readonly isDeclared: boolean;
}

interface PlanBase {
  readonly name: string;
  readonly version: string;
  /** The archive's top folder, and its file's name before the digest. */
  readonly stem: string;
  readonly projectFolder: string;
  /** In the archive's order. */
  readonly entries: readonly Entry[];
  readonly warnings: readonly Problem[];
}

export interface BundlePlan extends PlanBase {
  readonly kind: "bundle";
  readonly descriptor: Descriptor;
  readonly packages: readonly PlannedPackage[];
  readonly leftOut: readonly LeftOut[];
}

export interface ConfigurationPlan extends PlanBase {
  readonly kind: "configuration";
  readonly environment: string;
  readonly scale: number | undefined;
  /** Names of the secrets whose values are in the entries. */
  readonly secrets: readonly string[];
}

/** All that an archive will hold, as plain data. Making a plan writes nothing. */
export type Plan = BundlePlan | ConfigurationPlan;

/** What the last build found in files. It saves time, and changes no result. */
export interface Memory {
  /** Gives what this search found in the file of this stamp, or else calls `find`. */
  recall(search: string, stamp: string, find: () => readonly string[]): readonly string[];
}

export function sizeOf({ content }: Entry): number {
  if (content.kind === "file") return content.size;
  return content.kind === "bytes" ? content.bytes.length : 0;
}

export const generated = (path: string, text: string, executable = false): Entry => ({
  path,
  content: { kind: "bytes", bytes: Buffer.from(text) },
  executable,
  reason: "generated",
});

/** Moves entries into a folder. */
export const under = (folder: string, entries: readonly Entry[]): Entry[] =>
  entries.map(({ path, content, executable, reason }) => ({
    path: `${folder}/${path}`,
    content,
    executable,
    reason,
  }));
