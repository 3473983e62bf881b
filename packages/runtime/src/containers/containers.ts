import { basename, delimiter, dirname, join } from "node:path";
import { removeFolder } from "../folders/remove.ts";
import { containerWaitOf } from "../supervisor/check.ts";
import type { Environment } from "../supervisor/environment.ts";
import type { Host } from "../supervisor/host.ts";
import { MARK_VARIABLE, markOf } from "../supervisor/leftovers.ts";
import type { Program } from "../supervisor/process-group.ts";
import type { Release } from "../supervisor/release.ts";
import { containerEnvironment } from "./container-environment.ts";
import { prepareDockerfile } from "./dockerfile.ts";
import { findEngine } from "./engine.ts";
import { EngineContainers } from "./engine-containers.ts";
import { engineWanted, usesEngine } from "./needs.ts";
import { Roots } from "./roots.ts";
import { prepareRunc, refuseWithoutRunc } from "./runc.ts";
import { startSweeper } from "./sweeper.ts";

/** What differs between the program of a container and that of a host process. */
export type Start = Partial<Pick<Program, "command" | "isLiteral" | "folder" | "env" | "account">>;

const literally = (command: readonly string[]) => ({ command, isLiteral: true });

/** All that one instance has in containers. */
export class Containers {
  readonly #release: Release;
  readonly #host: Host;
  /** The unpacked bundle. What is ours lies beside it, where the services' user cannot write. */
  readonly #bundle: string;
  readonly #cleanUps: (() => Promise<void>)[] = [];
  #inEngine: EngineContainers | undefined;

  constructor(release: Release, host: Host, bundle: string) {
    this.#release = release;
    this.#host = host;
    this.#bundle = bundle;
  }

  /** Gives the environment in which `docker` and `podman` start containers that end with the instance. */
  async open(env: Environment): Promise<Environment> {
    const wanted = engineWanted(this.#release.descriptor);
    if (!wanted) return env;
    const engine = await findEngine(wanted, this.#host.account);
    this.#inEngine = await EngineContainers.open(engine, this.#host, join(dirname(this.#bundle), "engine"));
    return { ...env, PATH: `${this.#inEngine.folder}${delimiter}${env.PATH}` };
  }

  /** Even a command that gives the engine by its path must go through ours. */
  onHost([program = "", ...args]: readonly string[]): Start {
    const name = basename(program);
    const isEngine = this.#inEngine && program.startsWith("/") && ["docker", "podman"].includes(name);
    return isEngine ? { command: [name, ...args] } : {};
  }

  /** `exported` is `given`, as the configuration's scripts left it. Undefined if `aborted` comes first. */
  async inContainer(
    component: string,
    given: Environment,
    exported: Environment,
    aborted: Promise<undefined>,
  ): Promise<Start | undefined> {
    const [release, host, containers] = [this.#release, this.#host, this.#inEngine];
    const own = release.descriptor.components[component];
    if (!own) return undefined;
    const env = containerEnvironment(given, exported, own);
    if (own.fileSystemType === "docker" && containers) {
      const { args, letGo } = await prepareDockerfile({
        release,
        component,
        host,
        containers,
        env,
        folder: this.#bundle,
      });
      this.#cleanUps.push(letGo);
      return { ...literally(args), env: { ...exported, ...env } };
    }

    refuseWithoutRunc(component);
    const taken = Roots.of(host).take(release, component);
    this.#cleanUps.push(taken.letGo);
    const root = await Promise.race([taken.root, aborted]);
    if (!root) return undefined;
    const folder = join(dirname(this.#bundle), `container-${this.#cleanUps.length}`);
    this.#cleanUps.push(() => removeFolder(folder));
    const { args, sweep } = await prepareRunc({ release, component, host, root, env, folder });
    // This runs as root, so nothing that the bundle's scripts exported may reach it.
    const asRoot = { PATH: process.env.PATH ?? "" };
    this.#cleanUps.push(startSweeper(sweep, { cwd: "/", env: asRoot }));
    const marked = { ...asRoot, [MARK_VARIABLE]: markOf(host.dataDir) };
    return { ...literally(args), folder, env: marked, account: undefined };
  }

  /** A build or a pull may take minutes, which must not count against the check. */
  async untilRunning(signal: AbortSignal): Promise<void> {
    const { descriptor } = this.#release;
    const users = Object.values(descriptor.components).filter(usesEngine);
    const seconds = containerWaitOf(descriptor);
    const built = users.filter(({ fileSystemType }) => fileSystemType === "docker").length;
    const count = seconds === undefined ? built : Math.max(1, users.length);
    if (count > 0) await this.#inEngine?.untilRunning(count, seconds ?? Number.POSITIVE_INFINITY, signal);
  }

  /** Call it once the instance's processes have ended. */
  async close(): Promise<void> {
    await this.#inEngine?.removeAll();
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }
}
