import { messageOf, ownAnnotations } from "@bundlewright/core";
import { listenForStart } from "../api/status-api.ts";
import type { RunFolder } from "../folders/folders.ts";
import { Upstream } from "../proxy/upstream.ts";
import { type Check, isCheck, parseCheck, runCheck } from "./check.ts";
import { Components } from "./components.ts";
import { environmentOf } from "./environment.ts";
import { locate, untilSick } from "./health.ts";
import type { Address, Addresses, Host } from "./host.ts";
import { Output } from "./output.ts";
import { releasePorts, takePorts } from "./ports.ts";
import type { Release } from "./release.ts";

/** Whoever made an instance. */
export interface Owner {
  peersOf(endpoint: string): readonly Address[];
  print(instance: Instance, lines: readonly string[]): void;
  /** Called once for "serving", if it gets there, and once for "ending". */
  onPhase(instance: Instance): void;
}

/** `finished`: it served, and then ended by itself with status 0. `sick`: it served, and then failed its checks. */
export type Ending =
  { readonly kind: "stopped" | "finished" } | { readonly kind: "failed" | "sick"; readonly why: string };

const START_LIMIT_MS = 10 * 60_000;
/** A sick instance may still answer what it has. One that has exited may have left replies on their way. */
const SHORT_DRAIN_MS = { sick: 5000, finished: 1000, failed: 1000 };

/** One run of a release's components, in a folder of its own. Phases only ever move forward. */
export class Instance {
  phase: "starting" | "serving" | "ending" = "starting";
  readonly startTime = new Date();
  readonly upstream = new Upstream();
  readonly output: Output;
  addresses: Addresses = {};
  servingSince: number | undefined;
  /** What its check last got in place of success. */
  lastAnswer: string | undefined;
  ending: Ending | undefined;
  /** Settles when its processes are gone. Never rejects. */
  readonly ended: Promise<Ending>;

  readonly #release: Release;
  readonly #host: Host;
  readonly #owner: Owner;
  readonly #components = new Components();
  readonly #over = new AbortController();
  #checks: readonly Check[] = [];
  #folder: RunFolder | undefined;
  #closeStatus: (() => void) | undefined;
  #starting: Promise<void> | undefined;

  constructor(release: Release, host: Host, owner: Owner) {
    this.#release = release;
    this.#host = host;
    this.#owner = owner;
    this.output = new Output(ownAnnotations(release.descriptor).configuration?.secrets ?? [], (lines) =>
      owner.print(this, lines),
    );
    this.ended = this.#live();
  }

  get pid(): number | undefined {
    return this.#components.pid;
  }

  stop(): void {
    this.#end({ kind: "stopped" });
  }

  fail(why: string, kind: "failed" | "sick" = "failed"): void {
    this.#end({ kind, why: this.output.hide(why) });
  }

  /** For one that took too long to start. */
  giveUp(seconds: number): void {
    const answer =
      this.lastAnswer ??
      (this.#checks.length === 0 ? "it has no check, and did not report its start" : undefined);
    if (this.phase === "starting")
      this.fail(`it was not ready in ${seconds} s${answer ? `: ${answer}` : ""}`);
  }

  #end(ending: Ending): void {
    if (this.phase === "ending") return;
    this.phase = "ending";
    this.ending = ending;
    this.#over.abort();
    this.#owner.onPhase(this);
  }

  async #live(): Promise<Ending> {
    const over = new Promise((resolve) => this.#over.signal.addEventListener("abort", resolve));
    const limit = setTimeout(() => this.giveUp(START_LIMIT_MS / 1000), START_LIMIT_MS);
    await this.#launch().catch((thrown) => this.fail(messageOf(thrown)));
    await over;
    clearTimeout(limit);
    const { ending = { kind: "stopped" } } = this;
    // Requests first, so that an app with no signal handler loses none.
    await this.upstream.drain(ending.kind === "stopped" ? this.#host.drainMs : SHORT_DRAIN_MS[ending.kind]);
    await this.#components.stop();
    this.#closeStatus?.();
    releasePorts(this.addresses);
    await this.#folder?.leave();
    return ending;
  }

  async #launch(): Promise<void> {
    const [release, host, { signal }] = [this.#release, this.#host, this.#over];
    const folder = await host.folders.forInstance(release);
    this.#folder = folder;
    this.addresses = await takePorts(release.descriptor);
    const status = await listenForStart(release.id, () => this.#markStarted());
    this.#closeStatus = status.close;

    const all = Object.entries(release.descriptor.components).map(
      ([name, { startCommand }]) => [name, startCommand] as const,
    );
    const commands = all.filter(([, command]) => !isCheck(command));
    void this.#components.exited.then(({ isClean, how }) => {
      if (isClean && this.phase === "serving") this.#end({ kind: "finished" });
      else this.fail(`${how}${isClean ? " before it was ready" : ""}`);
    });
    const place = { addresses: this.addresses, statusUrl: status.url, peersOf: this.#owner.peersOf };
    const env = await this.#components.start({
      commands,
      release,
      host,
      addresses: this.addresses,
      folder,
      env: environmentOf(release, host, place),
      output: this.output,
      signal,
    });
    if (!env) return;

    this.#checks = all
      .filter(([, command]) => isCheck(command))
      .map(([, command]) => parseCheck(command, env, release.descriptor));
    // With no check, the app reports its start through the status API.
    if (this.#checks.length === 0) return;
    const onAnswer = (answer: string) => {
      this.lastAnswer = answer;
    };
    await Promise.all(this.#checks.map((check) => runCheck(check, { signal, onAnswer })));
    await this.#markStarted();
  }

  #markStarted(): Promise<void> {
    this.#starting ??= locate(this.addresses).then(({ addresses, probes }) => {
      if (this.phase !== "starting") return;
      this.addresses = addresses;
      this.phase = "serving";
      this.servingSince = performance.now();
      // With no check of its own, it must at least keep its ports open: a wrapper can outlive its server.
      const checks = this.#checks.length > 0 ? this.#checks : [{ probes, needsAll: true }];
      untilSick(checks, this.#host.healthIntervalMs, this.#over.signal).then(
        (complaint) => this.fail(`it failed its check: ${complaint}`, "sick"),
        () => {},
      );
      this.#owner.onPhase(this);
    });
    return this.#starting;
  }
}
