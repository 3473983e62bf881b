import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { CONFIGURATION_SCRIPT, isFile, messageOf, unpack } from "@bundlewright/core";
import { Upstream } from "../proxy/upstream.ts";
import { isCheck, runCheck } from "./check.ts";
import { environmentOf, type Ports, releasePorts, takePorts } from "./environment.ts";
import { ProcessGroup } from "./process-group.ts";
import type { Release } from "./release.ts";

/** What an instance needs from the runtime around it. */
export interface Host {
  readonly scratch: string;
  readonly statusUrl: string;
  log(line: string): void;
}

/** `finished`: it served, and then ended by itself with status 0. */
export type Ending =
  { readonly kind: "stopped" | "finished" } | { readonly kind: "failed"; readonly why: string };

const START_LIMIT_MS = 10 * 60_000;
const DRAIN_LIMIT_MS = 30_000;
const KEPT_LINES = 30;

/** One run of a release's components, in a folder of its own. Phases only ever move forward. */
export class Instance {
  phase: "starting" | "serving" | "ending" = "starting";
  readonly startTime = new Date();
  readonly upstream = new Upstream();
  readonly #lastLines: string[] = [];
  ports: Ports = {};
  servingSince: number | undefined;
  /** What its check last got in place of success. */
  lastAnswer: string | undefined;
  /** Settles when its processes and its folder are gone. Never rejects. */
  readonly ended: Promise<Ending>;

  readonly #release: Release;
  readonly #host: Host;
  readonly #onServing: () => void;
  readonly #folder: string;
  readonly #groups: ProcessGroup[] = [];
  readonly #over = new AbortController();
  #ending: Ending = { kind: "stopped" };

  constructor(release: Release, host: Host, onServing: () => void) {
    this.#release = release;
    this.#host = host;
    this.#onServing = onServing;
    this.#folder = join(host.scratch, randomUUID());
    this.ended = this.#live();
  }

  get pid(): number | undefined {
    return this.#groups[0]?.pid;
  }

  markStarted(): void {
    if (this.phase !== "starting" || this.#groups.length === 0) return;
    this.phase = "serving";
    this.servingSince = performance.now();
    this.#onServing();
  }

  stop(): void {
    this.#end({ kind: "stopped" });
  }

  withLastOutput(why: string): string {
    return this.#lastLines.length === 0
      ? why
      : [`${why}. Its last output:`, ...this.#lastLines].join("\n    ");
  }

  #end(ending: Ending): void {
    if (this.phase === "ending") return;
    this.phase = "ending";
    this.#ending = ending;
    this.#over.abort();
  }

  fail(why: string): void {
    this.#end({ kind: "failed", why });
  }

  async #live(): Promise<Ending> {
    const over = new Promise((resolve) => this.#over.signal.addEventListener("abort", resolve));
    const limit = setTimeout(() => {
      if (this.phase === "starting") this.fail("it did not report its start in 10 minutes");
    }, START_LIMIT_MS);
    await this.#launch().catch((thrown) => this.fail(messageOf(thrown)));
    await over;
    clearTimeout(limit);
    // Requests first, so that an app with no signal handler loses none.
    await this.upstream.drain(this.#ending.kind === "stopped" ? DRAIN_LIMIT_MS : 0);
    await Promise.all(this.#groups.map((group) => group.stop()));
    releasePorts(this.ports);
    await rm(this.#folder, { recursive: true, force: true }).catch((thrown) =>
      this.#host.log(messageOf(thrown)),
    );
    return this.#ending;
  }

  async #launch(): Promise<void> {
    const { id, bundle, configuration, descriptor } = this.#release;
    const folder = join(this.#folder, "bundle");
    const configurationFolder = join(this.#folder, "configuration");
    await unpack(bundle, folder);
    if (configuration) await unpack(configuration, configurationFolder);
    this.ports = await takePorts(descriptor);
    if (this.phase === "ending") return;

    const env = environmentOf(id, descriptor, this.ports, this.#host.statusUrl);
    const scripts = [folder, configurationFolder].map((at) => join(at, CONFIGURATION_SCRIPT)).filter(isFile);
    const components = Object.entries(descriptor.components);
    let running = 0;
    for (const [component, { startCommand: command }] of components) {
      if (isCheck(command)) continue;
      const group = new ProcessGroup({
        component,
        command,
        folder,
        scripts,
        env,
        onLine: (line) => this.#print(line),
      });
      this.#groups.push(group);
      running++;
      void group.exited.then(({ isClean, how }) => {
        if (isClean && --running > 0) return;
        if (isClean && this.phase === "serving") this.#end({ kind: "finished" });
        else this.fail(`${component} ${how}${isClean ? " before it was ready" : ""}`);
      });
    }
    if (running === 0) return this.fail("it has no component to run");

    const checks = components.map(([, { startCommand }]) => startCommand).filter(isCheck);
    // With no check, the app reports its start through the status API.
    if (checks.length === 0) return;
    const onAnswer = (answer: string) => {
      this.lastAnswer = answer;
    };
    await Promise.all(
      checks.map((command) => runCheck(command, env, { signal: this.#over.signal, onAnswer })),
    );
    this.markStarted();
  }

  #print(line: string): void {
    this.#host.log(`${this.#release.descriptor.name}[${this.pid}] ${line}`);
    if (this.#lastLines.push(line.slice(0, 500)) > KEPT_LINES) this.#lastLines.shift();
  }
}
