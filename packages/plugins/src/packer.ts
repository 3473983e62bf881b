import { rmSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type BundlerBuild,
  BundlewrightError,
  type Problem,
  planAndWrite,
  sortProblems,
} from "@bundlewright/core";
import { ForeignFiles } from "./foreign-files.ts";
import type { PluginOptions } from "./options.ts";

/** A file's time comes from a clock that can lag the real one by a tick. */
const TICK_MS = 12;

export interface Finished extends Omit<BundlerBuild, "inline"> {
  /** The bundler's working folder. */
  readonly cwd: string;
  /** Folders that the bundler wrote to, where other plugins may have added files. */
  readonly folders: readonly string[];
}

/** What every bundler's plugin does the same. One lives as long as its plugin, across rebuilds. */
export class Packer {
  readonly #options: PluginOptions;
  readonly #foreign = new ForeignFiles();
  #begunAt: number | undefined;
  #latest: readonly string[] = [];

  constructor(options: PluginOptions) {
    this.#options = options;
  }

  /** Await this before anything is written. It marks the time after which files belong to the build. */
  async begin(): Promise<void> {
    if (this.#begunAt !== undefined) return;
    this.#begunAt = Date.now() + 1;
    await sleep(TICK_MS);
  }

  /** Keeps what a failed build wrote out of later bundles. */
  disown({ outputs }: Finished): void {
    this.#foreign.disown(outputs);
  }

  /** Removes the last bundle, which turned out to hold only a part of the build. */
  withdraw(): void {
    for (const path of this.#latest) rmSync(path, { force: true });
    this.#latest = [];
  }

  /** Gives errors and warnings. With an error, no bundle was made. */
  async pack({ cwd, folders, ...build }: Finished): Promise<Problem[]> {
    const { project = ".", bundle, out, inline, onBundle, ...config } = this.#options;
    const folder = resolve(cwd, project);
    try {
      const foreign = this.#foreign.update(folders, build, folder, this.#begunAt ?? Number.POSITIVE_INFINITY);
      const outputs = [...build.outputs, ...foreign.map((file) => ({ file }))];
      const results = await planAndWrite(
        { project: folder, bundle, config, out: out && resolve(folder, out) },
        { bundler: { ...build, outputs, inline } },
      );
      this.#latest = results.map(({ path }) => path);
      for (const result of results) await onBundle?.(result);
      return sortProblems(results.flatMap(({ warnings }) => warnings));
    } catch (thrown) {
      if (thrown instanceof BundlewrightError) return [...thrown.problems];
      throw thrown;
    }
  }
}

/** Several outputs or configs as one build. */
export const joined = (cwd: string, parts: readonly Omit<Finished, "cwd">[]): Finished => ({
  cwd,
  folders: parts.flatMap(({ folders }) => folders),
  outputs: parts.flatMap(({ outputs }) => outputs),
  externals: parts.flatMap(({ externals }) => externals),
  inputs: parts.flatMap(({ inputs }) => inputs),
});

export const unfitSetting = (cause: string, fix: string): Problem => ({
  severity: "error",
  code: "bundler-setting",
  cause,
  fix,
});
