import { EventEmitter } from "node:events";
import { BundlewrightError, messageOf } from "@bundlewright/core";
import { hasEnded, type Rollout } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import { Progress, RolloutFailure } from "./progress.ts";
import { type RolloutRequest, rollOut, type Surroundings } from "./roll-out.ts";
import { neededBy, withInterrupted, withRecord } from "./track.ts";

const MAX_WAITING = 20;
/** Ended rollouts whose steps can still be asked for. */
const REMEMBERED = 200;

/** Takes requests, and runs those of one name in turn. A client that goes away changes nothing. */
export class Rollouts {
  readonly #around: Surroundings;
  readonly #recent = new Map<string, Progress>();
  readonly #queues = new Map<string, Promise<void>>();
  readonly #news = new EventEmitter<{ change: [Rollout] }>().setMaxListeners(0);
  readonly #cancels = new Set<AbortController>();
  #isClosed = false;

  constructor(around: Surroundings) {
    this.#around = around;
    const { ledger } = around;
    for (const track of ledger.tracks.values()) {
      if (!track.history.every(({ rollout }) => hasEnded(rollout)))
        this.#tidy(() => ledger.update({ track: withInterrupted(track) }));
      this.#spare(track.name);
    }
  }

  /** Gives the rollout once it is on disk. `onEnd` is called when its archives are no longer needed. */
  start(request: RolloutRequest, onEnd: () => unknown = () => {}): Rollout {
    const { name, kind, by, requestId } = request;
    const { ledger, log } = this.#around;
    let isQueued = false;
    try {
      const same = ledger
        .trackOf(name)
        .history.findLast((one) => requestId && one.requestId === requestId && one.rollout.kind === kind);
      const earlier = same && this.find(same.rollout.id);
      if (earlier && earlier.state !== "failed") return earlier;
      const ahead = this.history(name).filter((one) => !hasEnded(one)).length;
      if (this.#isClosed) throw new Refusal(503, "the runtime is stopping");
      if (ahead > MAX_WAITING)
        throw new Refusal(409, `${MAX_WAITING} rollouts of ${name} are waiting already`);
      const progress = new Progress({ name, kind, by }, requestId, (rollout, step) => {
        if (step) log(`${name}: ${step}`);
        this.#news.emit("change", rollout);
      });
      this.#record(progress);
      this.#remember(progress);
      if (ahead > 0) progress.step(`Waiting for ${ahead} earlier rollout${ahead === 1 ? "" : "s"}`);
      const turn = (this.#queues.get(name) ?? Promise.resolve()).then(() =>
        this.#run(request, progress, onEnd),
      );
      this.#queues.set(name, turn);
      isQueued = true;
      return progress.rollout;
    } finally {
      if (!isQueued) void this.#tidy(onEnd);
    }
  }

  find(id: string): Rollout | undefined {
    const names = this.#around.ledger.tracks.keys();
    return (
      this.#recent.get(id)?.rollout ??
      [...names].flatMap((name) => this.history(name)).find((one) => one.id === id)
    );
  }

  history(name: string): Rollout[] {
    return this.#around.ledger.trackOf(name).history.map(({ rollout }) => {
      const { steps: _, output: __, ...listed } = this.#recent.get(rollout.id)?.rollout ?? rollout;
      return listed;
    });
  }

  /** Gives the function that ends this. */
  watch(listener: (rollout: Rollout) => void): () => void {
    this.#news.on("change", listener);
    return () => this.#news.off("change", listener);
  }

  close(): Promise<unknown> {
    this.#isClosed = true;
    for (const cancel of this.#cancels) cancel.abort(new RolloutFailure("the runtime was stopped"));
    return Promise.all(this.#queues.values());
  }

  async #run(request: RolloutRequest, progress: Progress, onEnd: () => unknown): Promise<void> {
    const { name } = request;
    const { supervisor, log } = this.#around;
    const cancel = new AbortController();
    this.#cancels.add(cancel);
    const release = await supervisor.reserve(name, () =>
      cancel.abort(new RolloutFailure("it was cancelled by a stop")),
    );
    let ending: Partial<Rollout>;
    try {
      if (this.#isClosed) throw new RolloutFailure("the runtime was stopped");
      progress.set({ state: "running" });
      ending = { state: await rollOut(request, progress, this.#around, cancel.signal) };
    } catch (thrown) {
      const isExpected = [RolloutFailure, Refusal, BundlewrightError].some((kind) => thrown instanceof kind);
      if (!isExpected && thrown instanceof Error) log(String(thrown.stack));
      ending = {
        state: "failed",
        failure:
          thrown instanceof BundlewrightError
            ? thrown.problems.map(({ cause }) => cause).join("; ")
            : messageOf(thrown),
        output: thrown instanceof RolloutFailure ? thrown.output : [],
      };
    }
    this.#cancels.delete(cancel);
    const ended = { ...progress.rollout, ...ending, endedAt: new Date().toISOString() };
    if (ended.state === "failed")
      await this.#tidy(() => this.#record({ rollout: ended, requestId: progress.requestId }));
    await this.#tidy(onEnd);
    await this.#tidy(() => supervisor.prune(name, neededBy(this.#around.ledger.trackOf(name))));
    release();
    progress.set(
      ended,
      `the ${ended.kind} ${ended.state === "unchanged" ? "changed nothing" : ended.state}${ended.failure ? `: ${ended.failure}` : ""}`,
    );
    if (!this.#isClosed) this.#spare(name);
  }

  #record({ rollout, requestId }: Pick<Progress, "rollout" | "requestId">): void {
    const { ledger } = this.#around;
    ledger.update({ track: withRecord(ledger.trackOf(rollout.name), rollout, requestId) });
  }

  #remember(progress: Progress): void {
    this.#recent.set(progress.rollout.id, progress);
    const ended = [...this.#recent.values()].filter(({ rollout }) => hasEnded(rollout));
    for (const { rollout } of ended.slice(0, -REMEMBERED)) this.#recent.delete(rollout.id);
  }

  #spare(name: string): void {
    const { fleet, host } = this.#around;
    const running = fleet.named(name).find(({ wanted }) => wanted > 0);
    if (running) host.folders.spare(running.release);
  }

  /** A full disk must not keep a rollout from ending. */
  async #tidy(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      this.#around.log(messageOf(thrown));
    }
  }
}
