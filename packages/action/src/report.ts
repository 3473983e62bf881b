import type { Difference } from "@bundlewright/core";
import { log } from "./log.ts";

export interface Comparison {
  readonly version: string;
  readonly size: number;
  readonly packages: Difference["packages"];
}

/** What became of one bundle. It fills as the step goes on, so a step that fails still tells how far it came. */
export interface Report {
  readonly name: string;
  readonly steps: string[];
  version?: string;
  path?: string;
  digest?: string;
  size?: number;
  reference?: string;
  bundleId?: string;
  url?: string;
  image?: string;
  /** With the release that was running. */
  comparison?: Comparison | "nothing ran" | "same bundle";
}

export function addStep({ name, steps }: Report, text: string): void {
  steps.push(text);
  log(`${name}: ${text}`);
}
