import { randomBytes } from "node:crypto";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { attempt, shellLiteral } from "@bundlewright/core";
import type { Host } from "../supervisor/host.ts";
import { markOf } from "../supervisor/leftovers.ts";
import type { Engine } from "./engine.ts";
import { startSweeper } from "./sweeper.ts";

const POLL_MS = 250;

/** By runtime and engine. */
const cleared = new WeakMap<Host["folders"], Map<string, Promise<unknown>>>();

/** The containers that one instance has in an engine. They are no children of ours, so labels say whose they are. */
export class EngineContainers {
  readonly engine: Engine;
  /** Has a `docker` and a `podman` that both call the engine, and label what they start. */
  readonly folder: string;
  readonly removeAll: () => Promise<void>;
  readonly #label = `bundlewright.instance=${randomBytes(8).toString("hex")}`;

  static async open(engine: Engine, host: Host, folder: string): Promise<EngineContainers> {
    const label = `bundlewright.runtime=${markOf(host.dataDir)}`;
    const engines = cleared.get(host.folders) ?? new Map<string, Promise<unknown>>();
    cleared.set(host.folders, engines);
    // A power cut, or a service manager that kills all of a runtime's processes, leaves no sweeper.
    if (!engines.has(engine.program)) engines.set(engine.program, removeLabelled(engine, label));
    await engines.get(engine.program);
    return new EngineContainers(engine, folder, label);
  }

  private constructor(engine: Engine, folder: string, runtimeLabel: string) {
    this.engine = engine;
    this.folder = folder;
    const program = shellLiteral(engine.program);
    const settings = Object.entries(engine.settings).map(
      ([name, value]) => `[ "\${${name}+set}" ] || export ${name}=${shellLiteral(value)}`,
    );
    const script = `#!/bin/sh
${settings.join("\n")}
case "$1 $2" in "container run" | "container create") shift ;; esac
case "$1" in run | create)
  _verb=$1; shift; set -- "$_verb" --label ${runtimeLabel} --label ${this.#label} "$@"
esac
exec ${program} "$@"
`;
    attempt("write", folder, () => {
      mkdirSync(folder);
      for (const name of ["docker", "podman"]) writeFileSync(join(folder, name), script);
      for (const name of [".", "docker", "podman"]) chmodSync(join(folder, name), 0o755);
    });
    // Killed first, since podman's `rm` would give each a second grace.
    const sweep = `ids=$(${program} ${listing(this.#label).join(" ")} --all)
[ -z "$ids" ] || { ${program} kill $ids; ${program} rm --force --volumes $ids; }`;
    this.removeAll = startSweeper(sweep, engine.options);
  }

  /** Also returns once `signal` is aborted. */
  async untilRunning(count: number, seconds: number, signal: AbortSignal): Promise<void> {
    for (const start = performance.now(); !signal.aborted; await sleep(POLL_MS)) {
      if (((await this.engine.call(listing(this.#label)))?.length ?? 0) >= count) return;
      if (performance.now() - start >= seconds * 1000)
        throw new Error(`its containers did not start in ${seconds} s`);
    }
  }
}

const listing = (label: string) => ["ps", "--quiet", "--filter", `label=${label}`];

async function removeLabelled(engine: Engine, label: string): Promise<void> {
  const ids = await engine.call([...listing(label), "--all"]);
  if (ids?.length) await engine.call(["rm", "--force", "--volumes", ...ids]);
}
