import { randomUUID } from "node:crypto";
import type { Rollout } from "@bundlewright/protocol";

export type Opening = Pick<Rollout, "name" | "kind" | "by">;

/** A rollout that this start of the runtime took, with all that the history leaves out. */
export class Progress {
  rollout: Rollout;
  readonly requestId: string | undefined;
  readonly #onChange: (rollout: Rollout, step: string | undefined) => void;

  constructor(
    opening: Opening,
    requestId: string | undefined,
    onChange: (rollout: Rollout, step: string | undefined) => void,
  ) {
    this.rollout = {
      id: randomUUID(),
      ...opening,
      state: "waiting",
      requestedAt: new Date().toISOString(),
      steps: [],
    };
    this.requestId = requestId;
    this.#onChange = onChange;
  }

  set(facts: Partial<Rollout>, step?: string): void {
    this.rollout = { ...this.rollout, ...facts };
    this.#onChange(this.rollout, step);
  }

  step(text: string): void {
    this.set({ steps: [...(this.rollout.steps ?? []), { at: new Date().toISOString(), text }] }, text);
  }
}

/** Ends a rollout, with what the service printed last. */
export class RolloutFailure extends Error {
  readonly output: readonly string[];

  constructor(cause: string, output: readonly string[] = []) {
    super(cause);
    this.output = output;
  }
}
