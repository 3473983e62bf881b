import type { Change } from "@bundlewright/protocol";
import { BackOff } from "./back-off.ts";
import type { Address, Host } from "./host.ts";
import { type Ending, Instance } from "./instance.ts";
import type { Recorder } from "./recorder.ts";
import { fixedPortOf, type Release } from "./release.ts";

/** The other sets. */
export interface Neighbours {
  mayStart(set: InstanceSet): boolean;
  peersOf(set: InstanceSet, endpoint: string): Address[];
  announce(change: Change, set: InstanceSet): void;
}

const FAILURES_BEFORE_ERROR = 3;

/** Keeps the instances of one release at its scale. */
export class InstanceSet {
  readonly release: Release;
  readonly recorder: Recorder;
  /** Oldest first, with those that are ending. */
  readonly instances = new Set<Instance>();
  /** Undefined until it is first scaled. */
  scale: number | undefined;
  affinity: string | undefined;
  /** While a rollout keeps the traffic from it. */
  isHeld = false;
  hasError = false;
  lastFailure: string | undefined;
  backOff = new BackOff();

  readonly #host: Host;
  readonly #neighbours: Neighbours;
  /** Instances that ended with status 0, and so are not replaced. */
  #finished = 0;
  #pause: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(release: Release, host: Host, neighbours: Neighbours, recorder: Recorder) {
    this.release = release;
    this.recorder = recorder;
    this.#host = host;
    this.#neighbours = neighbours;
  }

  get isIdle(): boolean {
    return this.instances.size === 0 && this.wanted === 0;
  }

  get wanted(): number {
    return this.#isClosed ? 0 : Math.max(0, (this.scale ?? 0) - this.#finished);
  }

  /** The instances that get traffic. */
  get active(): Instance[] {
    return this.isHeld ? [] : this.inPhase("serving");
  }

  inPhase(...phases: Instance["phase"][]): Instance[] {
    return [...this.instances].filter(({ phase }) => phases.includes(phase));
  }

  scaleTo(scale: number): void {
    this.scale = scale;
    this.hasError = false;
    this.lastFailure = undefined;
    this.backOff = new BackOff();
    this.#finished = 0;
    this.#resume();
  }

  /** Stops every instance and leaves `scale` as it is, for the next start of the runtime. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#resume();
    await Promise.all([...this.instances].map(({ ended }) => ended));
  }

  /** Starts the next instance, if one is due and may start. */
  advance(): void {
    const live = this.inPhase("starting", "serving");
    if (live.length >= this.wanted || this.#pause !== undefined || !this.#neighbours.mayStart(this)) return;
    // A sick instance may take long to go, and its replacement need not wait unless it wants the same port.
    const isInTheWay = ({ ending }: Instance) => ending?.kind !== "sick" || fixedPortOf(this.release);
    if (this.inPhase("ending").some(isInTheWay)) return;
    const instance = new Instance(this.release, this.#host, {
      peersOf: (endpoint) => this.#neighbours.peersOf(this, endpoint),
      print: ({ pid }, lines) => this.recorder.print(pid, lines),
      onPhase: (one) => this.#onPhase(one),
    });
    this.instances.add(instance);
    void instance.ended.then((ending) => this.#onEnded(instance, ending));
    this.#neighbours.announce("bundleExecutionAdded", this);
  }

  #resume(): void {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    for (const instance of this.inPhase("starting", "serving").slice(this.wanted)) instance.stop();
    this.advance();
  }

  #onPhase({ phase, pid, ending }: Instance): void {
    if (phase === "serving") {
      this.hasError = false;
      this.backOff.started();
      this.recorder.note("started", `an instance started as process ${pid}`);
    } else if (ending?.kind === "finished") {
      this.#finished++;
    } else if (ending && "why" in ending && this.wanted > 0) {
      clearTimeout(this.#pause);
      this.#pause = setTimeout(() => this.#resume(), this.backOff.failed(ending.why));
    }
    this.#neighbours.announce("bundleExecutionChanged", this);
  }

  /** A failure is reported only now, when all that the instance printed has been read. */
  #onEnded(instance: Instance, ending: Ending): void {
    this.instances.delete(instance);
    this.recorder.note("exited", `an instance ${"why" in ending ? `failed: ${ending.why}` : ending.kind}`);
    if ("why" in ending && this.wanted > 0) {
      const isReplaced = this.inPhase("serving").length >= this.wanted;
      this.hasError = !isReplaced && (this.backOff.loop?.count ?? 0) >= FAILURES_BEFORE_ERROR;
      this.lastFailure = instance.output.withLastLines(ending.why);
      this.#neighbours.announce("bundleErrorOccurred", this);
    }
    this.#neighbours.announce("bundleExecutionRemoved", this);
  }
}
