import type { CrashLoop } from "@bundlewright/protocol";

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 30_000;
/** Once instances have stayed up this long, earlier failures are forgotten. */
const STABLE_MS = 60_000;

/** Counts the failures of a release's instances. A start alone does not reset it: an app may crash seconds later. */
export class BackOff {
  #loop: CrashLoop | undefined;
  #upSince: number | undefined;

  get loop(): CrashLoop | undefined {
    return this.#upSince !== undefined && performance.now() - this.#upSince > STABLE_MS
      ? undefined
      : this.#loop;
  }

  started(): void {
    this.#upSince ??= performance.now();
  }

  /** Gives how long to wait before the next start. */
  failed(lastExit: string): number {
    const count = (this.loop?.count ?? 0) + 1;
    this.#loop = { count, lastExit, lastExitAt: new Date().toISOString() };
    this.#upSince = undefined;
    return Math.min(FIRST_PAUSE_MS * 2 ** (count - 1), LONGEST_PAUSE_MS);
  }
}
