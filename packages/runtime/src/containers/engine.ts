import { execFile, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { type EngineName, failure } from "@bundlewright/core";
import type { Account } from "../supervisor/account.ts";
import type { Environment } from "../supervisor/environment.ts";
import { findProgram } from "./find-program.ts";

/** What tells an engine's client where its daemon, storage and logins are. */
const SETTING =
  /^(DOCKER_\w+|CONTAINERS_\w+|CONTAINER_(HOST|CONNECTION)|BUILDAH_\w+|REGISTRY_AUTH_FILE|STORAGE_(DRIVER|OPTS))$/;
const OF_THE_USER = /^XDG_(RUNTIME_DIR|CONFIG_HOME|DATA_HOME)$/;
const PROBE = ["version", "--format", "{{.Server.Version}}"];
const PROBE_MS = 5000;
const CALL_MS = 60_000;

/** `docker` or `podman`, as the user that services run as. */
export class Engine {
  readonly program: string;
  readonly settings: Environment;
  readonly options: { env: NodeJS.ProcessEnv; cwd: string; uid?: number; gid?: number };

  constructor(program: string, account?: Account) {
    this.program = program;
    this.settings = Object.fromEntries(
      Object.entries(process.env).flatMap(([name, value = ""]) =>
        SETTING.test(name) || (!account && OF_THE_USER.test(name)) ? [[name, value]] : [],
      ),
    );
    const env = { PATH: process.env.PATH, HOME: account?.home ?? process.env.HOME, ...this.settings };
    this.options = { env, cwd: "/", uid: account?.uid, gid: account?.gid };
  }

  /** The words that it prints, or undefined if it fails. */
  call(args: readonly string[], timeout = CALL_MS): Promise<string[] | undefined> {
    return promisify(execFile)(this.program, args, { ...this.options, timeout }).then(
      ({ stdout }) => stdout.split(/\s+/).filter(Boolean),
      () => undefined,
    );
  }
}

/** Docker's client is often there with no daemon behind it, so it counts only if one answers. */
export async function findEngine(wanted: EngineName, account: Account | undefined): Promise<Engine> {
  const [docker, podman] = ["docker", "podman"].map(findProgram);
  if (docker && (wanted === "docker" || !podman)) {
    const engine = new Engine(docker, account);
    if (await engine.call(PROBE, PROBE_MS)) return engine;
  }
  if (podman) return new Engine(podman, account);
  throw noEngine(docker);
}

export function refuseWithoutEngine(): void {
  if (findProgram("podman")) return;
  const docker = findProgram("docker");
  const options = docker && { ...new Engine(docker).options, timeout: PROBE_MS };
  if (!docker || spawnSync(docker, PROBE, options || {}).status !== 0) throw noEngine(docker);
}

const noEngine = (docker: string | undefined) =>
  failure({
    code: "engine-missing",
    cause: `the bundle needs docker or podman, and ${docker ? `no daemon answers ${docker}` : "neither is on the runtime's PATH"}`,
    fix: docker
      ? "Start Docker and let the runtime use it, or install podman."
      : "Install one of them there.",
  });
