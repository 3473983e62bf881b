import { shortId } from "@bundlewright/protocol";
import { type Ending, type Host, Instance } from "./instance.ts";
import type { Release } from "./release.ts";

const FAILURES_BEFORE_ERROR = 3;
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 30_000;
/** An instance that lasted this long was not part of a crash loop. */
const STABLE_MS = 60_000;

/** Keeps the instances of one release at its scale. */
export class InstanceSet {
  readonly release: Release;
  /** Oldest first, with those that are ending. */
  readonly instances = new Set<Instance>();
  /** Undefined until it is first scaled. */
  scale: number | undefined;
  hasError = false;
  lastFailure: string | undefined;

  readonly #host: Host;
  #failures = 0;
  /** Instances that ended with status 0, and so are not replaced. */
  #finished = 0;
  #pause: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(release: Release, host: Host) {
    this.release = release;
    this.#host = host;
  }

  get isIdle(): boolean {
    return this.instances.size === 0 && this.#wanted === 0;
  }

  inPhase(...phases: Instance["phase"][]): Instance[] {
    return [...this.instances].filter(({ phase }) => phases.includes(phase));
  }

  scaleTo(scale: number): void {
    this.scale = scale;
    this.hasError = false;
    this.lastFailure = undefined;
    this.#failures = this.#finished = 0;
    this.#resume();
  }

  /** Stops every instance and leaves `scale` as it is, for the next start of the runtime. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#resume();
    await Promise.all([...this.instances].map(({ ended }) => ended));
  }

  get #wanted(): number {
    return this.#isClosed ? 0 : Math.max(0, (this.scale ?? 0) - this.#finished);
  }

  #resume(): void {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    this.#adjust();
  }

  #adjust(): void {
    const live = this.inPhase("starting", "serving");
    for (const instance of live.slice(this.#wanted)) instance.stop();
    // One at a time, since a call to the status API does not say which instance makes it.
    const isBusy = this.#pause !== undefined || this.inPhase("starting", "ending").length > 0;
    if (live.length >= this.#wanted || isBusy) return;
    const instance = new Instance(this.release, this.#host, () => {
      this.hasError = false;
      this.#log(`started as process ${instance.pid}`);
      this.#adjust();
    });
    this.instances.add(instance);
    void instance.ended.then((ending) => this.#onEnded(instance, ending));
  }

  #onEnded(instance: Instance, ending: Ending): void {
    this.instances.delete(instance);
    this.#log(ending.kind === "failed" ? `failed: ${ending.why}` : ending.kind);
    if (ending.kind === "finished") this.#finished++;
    if (ending.kind === "failed" && this.#wanted > 0) {
      const { servingSince = performance.now() } = instance;
      this.#failures = performance.now() - servingSince > STABLE_MS ? 1 : this.#failures + 1;
      this.hasError = this.#failures >= FAILURES_BEFORE_ERROR;
      this.lastFailure = instance.withLastOutput(ending.why);
      clearTimeout(this.#pause);
      const pause = Math.min(FIRST_PAUSE_MS * 2 ** (this.#failures - 1), LONGEST_PAUSE_MS);
      this.#pause = setTimeout(() => this.#resume(), pause);
    }
    this.#adjust();
  }

  #log(what: string): void {
    this.#host.log(`${this.release.descriptor.name} (${shortId(this.release.id)}): an instance ${what}`);
  }
}
