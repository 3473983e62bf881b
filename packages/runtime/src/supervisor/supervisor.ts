import { endpointsOf, type OpenArchive, quote } from "@bundlewright/core";
import { shortId } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import { sharedRoute } from "../proxy/routes.ts";
import type { Store, StoredBundle } from "../store/store.ts";
import type { Host } from "./instance.ts";
import { InstanceSet } from "./instance-set.ts";
import { type Release, refuseForeign, releaseOf } from "./release.ts";

const stored = ({ bundle, configuration }: Release, scale?: number): StoredBundle => ({
  bundle: bundle.digest,
  configuration: configuration?.digest,
  scale,
});

const labelOf = ({ descriptor, id }: Release) => `${descriptor.name} (${shortId(id)})`;

/** What is loaded. Each change is on disk before it takes effect, so a failed write changes nothing. */
export class Supervisor {
  readonly sets = new Map<string, InstanceSet>();
  readonly #store: Store;
  readonly #host: Host;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(store: Store, host: Host) {
    this.#store = store;
    this.#host = host;
  }

  restore(): Promise<void> {
    return this.#inTurn(async () => {
      const store = this.#store;
      for (const { bundle, configuration, scale } of store.read()) {
        const set = this.#add(
          releaseOf(await store.get(bundle), configuration ? await store.get(configuration) : undefined),
        );
        if (scale !== undefined) set.scaleTo(scale);
      }
    });
  }

  /** Loading what is loaded already changes nothing. */
  load(bundle: OpenArchive, configuration: OpenArchive | undefined): Promise<string> {
    const offered = releaseOf(bundle, configuration);
    refuseForeign(offered);
    const { id } = offered;
    return this.#inTurn(async () => {
      if (this.sets.has(id)) return id;
      const store = this.#store;
      try {
        const release = releaseOf(await store.add(bundle), configuration && (await store.add(configuration)));
        store.write([...this.#state(), stored(release)]);
        this.#add(release);
        this.#host.log(`${labelOf(release)}: loaded`);
      } finally {
        store.removeAllBut(this.#state());
      }
      return id;
    });
  }

  scale(id: string, scale: number): Promise<void> {
    return this.#inTurn(() => {
      const set = this.#get(id);
      if (scale > 0) this.#refuseConflicts(set.release, scale);
      this.#store.write(
        [...this.sets.values()].map((one) => stored(one.release, one === set ? scale : one.scale)),
      );
      set.scaleTo(scale);
    });
  }

  unload(id: string): Promise<void> {
    return this.#inTurn(() => {
      const set = this.#get(id);
      if (!set.isIdle) throw new Refusal(400, `${labelOf(set.release)} is running: stop it first`);
      this.#store.write(this.#state(set));
      this.sets.delete(id);
      this.#store.removeAllBut(this.#state());
      this.#host.log(`${labelOf(set.release)}: unloaded`);
    });
  }

  close(): Promise<unknown> {
    return this.#inTurn(() => Promise.all([...this.sets.values()].map((set) => set.close())));
  }

  #add(release: Release): InstanceSet {
    const set = new InstanceSet(release, this.#host);
    this.sets.set(release.id, set);
    return set;
  }

  #get(id: string): InstanceSet {
    const set = this.sets.get(id);
    if (!set) throw new Refusal(404, `no bundle has the id ${id}`);
    return set;
  }

  #state(without?: InstanceSet): StoredBundle[] {
    return [...this.sets.values()]
      .filter((set) => set !== without)
      .map(({ release, scale }) => stored(release, scale));
  }

  #refuseConflicts(release: Release, scale: number): void {
    const fixed = Object.entries(endpointsOf(release.descriptor)).find(([, { bindPort }]) => bindPort !== 0);
    if (fixed && scale > 1) {
      throw new Refusal(
        400,
        `the endpoint ${quote(fixed[0])} has the fixed port ${fixed[1].bindPort}, so one host can run one instance`,
      );
    }
    for (const other of this.sets.values()) {
      if (other.isIdle || other.release.descriptor.name === release.descriptor.name) continue;
      const route = sharedRoute(release.routes, other.release.routes);
      if (route === undefined) continue;
      const fix = 'stop that one, or give one of them other "hosts" or "acls"';
      throw new Refusal(
        409,
        `${labelOf(release)} wants ${route}, which ${labelOf(other.release)} holds: ${fix}`,
      );
    }
  }

  /** An unload must not remove an archive that a load beside it has just stored. */
  #inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.#queue.then(change);
    this.#queue = result.catch(() => {});
    return result;
  }
}
