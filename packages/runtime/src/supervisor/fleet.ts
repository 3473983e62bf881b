import { EventEmitter } from "node:events";
import type { Change } from "@bundlewright/protocol";
import type { Address } from "./host.ts";
import type { InstanceSet, Neighbours } from "./instance-set.ts";

const sameSystem = (
  { release: { descriptor: a } }: InstanceSet,
  { release: { descriptor: b } }: InstanceSet,
) => a.system === b.system && a.systemVersion === b.systemVersion;

const arePeers = (a: InstanceSet, b: InstanceSet) =>
  a === b ||
  (sameSystem(a, b) &&
    Object.keys(a.release.endpoints).some((name) => Object.hasOwn(b.release.endpoints, name)));

/** One is to replace the other. If either hangs at its start, the other must not wait for it. */
const areRivals = (a: InstanceSet, b: InstanceSet) =>
  a.isHeld !== b.isHeld && a.release.descriptor.name === b.release.descriptor.name;

/** Every loaded release, and the news of them. Peers start one at a time, so that the first can seed a cluster. */
export class Fleet implements Neighbours {
  /** By id, in the order of loading. */
  readonly sets = new Map<string, InstanceSet>();
  readonly #news = new EventEmitter<{ change: [Change | undefined, InstanceSet] }>().setMaxListeners(0);

  /** The change is undefined for one that ConductR has no event for. Gives the function that ends this. */
  watch(listener: (change: Change | undefined, set: InstanceSet) => void): () => void {
    this.#news.on("change", listener);
    return () => this.#news.off("change", listener);
  }

  announce(change: Change | undefined, set: InstanceSet): void {
    this.#news.emit("change", change, set);
    if (change !== "bundleExecutionChanged" && change !== "bundleExecutionRemoved") return;
    // Later, since a set may be in the middle of a change. The others first, so that they get their turn.
    queueMicrotask(() => {
      for (const other of this.sets.values()) if (other !== set) other.advance();
      set.advance();
    });
  }

  named(name: string): InstanceSet[] {
    return [...this.sets.values()].filter(({ release }) => release.descriptor.name === name);
  }

  /** Takes the traffic from some sets and gives it to others, with no request in between. */
  hold(held: readonly InstanceSet[], freed: readonly InstanceSet[]): void {
    for (const set of [...held, ...freed]) set.isHeld = held.includes(set);
    for (const set of [...held, ...freed]) this.announce(undefined, set);
  }

  mayStart(set: InstanceSet): boolean {
    return ![...this.sets.values()].some(
      (other) => arePeers(set, other) && !areRivals(set, other) && other.inPhase("starting").length > 0,
    );
  }

  peersOf(set: InstanceSet, endpoint: string): Address[] {
    return [...this.sets.values()]
      .filter((other) => sameSystem(set, other) && Object.hasOwn(other.release.endpoints, endpoint))
      .flatMap((other) => other.inPhase("serving").flatMap(({ addresses }) => addresses[endpoint] ?? []));
  }
}
