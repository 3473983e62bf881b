import { join } from "node:path";
import { CONFIGURATION_SCRIPT, isFile } from "@bundlewright/core";
import type { RunFolder } from "../folders/folders.ts";
import type { Environment } from "./environment.ts";
import type { Addresses, Host } from "./host.ts";
import type { Output } from "./output.ts";
import { type Exit, ProcessGroup } from "./process-group.ts";
import type { Release } from "./release.ts";

export interface Launch {
  /** By component. */
  readonly commands: readonly (readonly [string, readonly string[]])[];
  readonly folder: RunFolder;
  readonly env: Environment;
  readonly release: Release;
  readonly host: Host;
  readonly addresses: Addresses;
  readonly output: Output;
  readonly signal: AbortSignal;
}

/** The programs of one instance. */
export class Components {
  /** Settles when the first one fails, or the last one ends well. */
  readonly exited: Promise<Exit>;
  readonly #groups: ProcessGroup[] = [];
  #onExit: (exit: Exit) => void = () => {};

  constructor() {
    this.exited = new Promise((resolve) => {
      this.#onExit = resolve;
    });
  }

  get pid(): number | undefined {
    return this.#groups[0]?.pid;
  }

  /**
   * The first program's shell sources the scripts, so that they run once, and the others get what those
   * exported. Gives that environment, or undefined if it never came to be.
   */
  async start({
    commands,
    folder,
    env: given,
    host: { account },
    output,
    signal,
  }: Launch): Promise<Environment | undefined> {
    const aborted = new Promise<undefined>((resolve) =>
      signal.addEventListener("abort", () => resolve(undefined)),
    );
    const scripts = [folder.bundle, folder.configuration]
      .map((at) => join(at, CONFIGURATION_SCRIPT))
      .filter(isFile);
    let env: Environment | undefined = given;
    let running = commands.length;
    for (const [component, command] of commands) {
      if (!env || signal.aborted) return undefined;
      const isFirst = this.#groups.length === 0;
      const onLines = (lines: string[]) => output.add(lines);
      const group: ProcessGroup = new ProcessGroup({
        component,
        command,
        folder: folder.bundle,
        scripts: isFirst ? scripts : [],
        env,
        account,
        onLines,
      });
      this.#groups.push(group);
      void group.exited.then(({ isClean, how }) => {
        if (!isClean || --running === 0) this.#onExit({ isClean, how: `${component} ${how}` });
      });
      if (!isFirst) continue;
      env = await Promise.race([group.exports, aborted]);
      output.learn(env);
      if (!env)
        void group.exited.then(({ how }) =>
          this.#onExit({ isClean: false, how: `${CONFIGURATION_SCRIPT} ${how}` }),
        );
    }
    return env;
  }

  async stop(): Promise<void> {
    await Promise.all(this.#groups.map((group) => group.stop()));
  }
}
