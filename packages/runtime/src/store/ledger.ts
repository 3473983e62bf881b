import { failure, parseJson, readText, writeWhole } from "@bundlewright/core";
import { bundleIdOf, rollout } from "@bundlewright/protocol";
import * as z from "zod";

const digest = z.string().regex(/^[0-9a-f]{64}$/);
const storedBundle = z.object({
  bundle: digest,
  configuration: digest.optional(),
  scale: z.int().min(0).optional(),
  affinity: z.string().optional(),
  /** Set once a rollout has brought or replaced it. Only these are pruned. */
  isDeployed: z.boolean().optional(),
});
const lineup = z.array(z.object({ id: z.string(), scale: z.int().min(0) }));
const track = z.object({
  name: z.string(),
  /** Oldest first. The last is what the latest good rollout left running. */
  good: z.array(lineup),
  history: z.array(z.object({ rollout, requestId: z.string().optional() })),
});
const state = z.object({ bundles: z.array(storedBundle), names: z.array(track).default([]) });

export type StoredBundle = z.infer<typeof storedBundle>;
/** The releases of one name that run together: nearly always one. */
export type Lineup = z.infer<typeof lineup>;
/** What is remembered of one name. */
export type Track = z.infer<typeof track>;

export interface Update {
  /** By id. Undefined removes one. */
  readonly bundles?: Iterable<readonly [string, StoredBundle | undefined]>;
  readonly track?: Track;
}

/** What `state.json` says. Scales and history share the file, so that a rollout takes effect whole or not at all. */
export class Ledger {
  bundles: ReadonlyMap<string, StoredBundle>;
  tracks: ReadonlyMap<string, Track>;
  readonly #file: string;

  constructor(file: string) {
    const text = readText(file);
    const { data } = state.safeParse(text === undefined ? { bundles: [] } : parseJson(text));
    if (!data) {
      const fix = "Restore it from a backup, or remove it and load the bundles again.";
      throw failure({ code: "state-damaged", file, cause: "the runtime's state is damaged", fix });
    }
    this.#file = file;
    this.bundles = new Map(data.bundles.map((one) => [bundleIdOf(one.bundle, one.configuration), one]));
    this.tracks = new Map(data.names.map((one) => [one.name, one]));
  }

  trackOf(name: string): Track {
    return this.tracks.get(name) ?? { name, good: [], history: [] };
  }

  /** A failed write changes nothing. */
  update({ bundles: changes = [], track }: Update): void {
    const [bundles, tracks] = [new Map(this.bundles), new Map(this.tracks)];
    for (const [id, one] of changes) {
      if (one) bundles.set(id, one);
      else bundles.delete(id);
    }
    if (track) tracks.set(track.name, track);
    const next = { bundles: [...bundles.values()], names: [...tracks.values()] };
    writeWhole(this.#file, `${JSON.stringify(next, null, 2)}\n`, 0o600);
    this.bundles = bundles;
    this.tracks = tracks;
  }

  /** The change that sets some keys of a loaded bundle. */
  amended(id: string, keys: Partial<StoredBundle>): [string, StoredBundle | undefined] {
    const present = this.bundles.get(id);
    return [id, present && { ...present, ...keys }];
  }
}
