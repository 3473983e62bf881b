import { join } from "node:path";
import { CONFIGURATION_SCRIPT, isFile } from "@bundlewright/core";
import { Containers, type Start } from "../containers/containers.ts";
import type { RunFolder } from "../folders/folders.ts";
import type { Environment } from "./environment.ts";
import type { Addresses, Host } from "./host.ts";
import type { Output } from "./output.ts";
import { type Exit, ProcessGroup, type Program } from "./process-group.ts";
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

/** Keeps alive what the scripts start in the background. */
const STAY = ["sleep", "2147483647"];

/** The programs of one instance. */
export class Components {
  /** Settles when the first one fails, or the last one ends well. */
  readonly exited: Promise<Exit>;
  readonly #groups: ProcessGroup[] = [];
  readonly #over = new AbortController();
  #containers: Containers | undefined;
  #pid: number | undefined;
  #onExit: (exit: Exit) => void = () => {};

  constructor() {
    this.exited = new Promise((resolve) => {
      this.#onExit = resolve;
    });
    void this.exited.then(() => this.#over.abort());
  }

  get pid(): number | undefined {
    return this.#pid;
  }

  /**
   * The first program's shell sources the scripts, so that they run once, and the others get what those
   * exported. Gives that environment once any containers run, or undefined if it never came to be.
   */
  async start(launch: Launch): Promise<Environment | undefined> {
    const { commands, folder, release, host, output, signal } = launch;
    const aborted = new Promise<undefined>((resolve) =>
      signal.addEventListener("abort", () => resolve(undefined)),
    );
    const containers = new Containers(release, host, folder.bundle);
    this.#containers = containers;
    const given = await containers.open(launch.env);
    let scripts = [folder.bundle, folder.configuration]
      .map((at) => join(at, CONFIGURATION_SCRIPT))
      .filter(isFile);
    let env: Environment | undefined = given;
    let running = commands.length;

    const spawn = (program: Pick<Program, "component" | "command" | "env"> & Start) => {
      const onLines = (lines: string[]) => output.add(lines);
      const group = new ProcessGroup({
        folder: folder.bundle,
        scripts,
        account: host.account,
        onLines,
        ...program,
      });
      this.#groups.push(group);
      return group;
    };
    const configure = async (group: ProcessGroup) => {
      scripts = [];
      const exported = await Promise.race([group.exports, aborted]);
      output.learn(exported);
      if (!exported)
        void group.exited.then(({ how }) =>
          this.#onExit({ isClean: false, how: `${CONFIGURATION_SCRIPT} ${how}` }),
        );
      return exported;
    };

    for (const [component, command] of commands) {
      const isContainer =
        (release.descriptor.components[component]?.fileSystemType ?? "universal") !== "universal";
      // A container is made from what the scripts export, so they need a shell of their own before it.
      if (env && isContainer && scripts.length > 0 && !signal.aborted)
        env = await configure(spawn({ component, command: STAY, isLiteral: true, env }));
      if (!env || signal.aborted) return undefined;
      const start = isContainer
        ? await containers.inContainer(component, given, env, aborted)
        : containers.onHost(command);
      if (!start || signal.aborted) return undefined;
      const group = spawn({ component, command, env, ...start });
      this.#pid ??= group.pid;
      void group.exited.then(({ isClean, how }) => {
        if (!isClean || --running === 0) this.#onExit({ isClean, how: `${component} ${how}` });
      });
      if (scripts.length > 0) env = await configure(group);
      else if (this.#groups.length === 1) output.learn(env);
    }
    if (env) await containers.untilRunning(AbortSignal.any([signal, this.#over.signal]));
    return env;
  }

  async stop(): Promise<void> {
    this.#over.abort();
    await Promise.all(this.#groups.map((group) => group.stop()));
    await this.#containers?.close();
  }
}
