import { messageOf, type OpenArchive } from "@bundlewright/core";
import { bundleIdOf, type Change, MAX_SCALE } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import type { ReverseProxy } from "../proxy/proxy.ts";
import type { Store, StoredBundle } from "../store/store.ts";
import type { Capacity } from "./capacity.ts";
import type { Fleet } from "./fleet.ts";
import type { Host } from "./host.ts";
import { InstanceSet } from "./instance-set.ts";
import { refuseMisfit } from "./placement.ts";
import { Recorder, type RecorderOptions } from "./recorder.ts";
import { labelOf, type Release, refuseForeign, releaseOf } from "./release.ts";

export interface SupervisorOptions extends RecorderOptions {
  readonly store: Store;
  readonly fleet: Fleet;
  readonly proxy: ReverseProxy;
  readonly host: Host;
  readonly capacity: Capacity;
}

export interface Scaling {
  /** Gives the new scale from the present one. */
  scale(present: number): number;
  readonly affinity?: string;
}

const stored = ({ bundle, configuration }: Release): StoredBundle => ({
  bundle: bundle.digest,
  configuration: configuration?.digest,
});

/** Changes what is loaded. Each change is on disk before it takes effect, so a failed write changes nothing. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #sets: Map<string, InstanceSet>;
  /** Those whose archives could not be opened. They stay in the state, so that nothing is lost to a passing fault. */
  readonly #unopened = new Map<string, StoredBundle>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(options: SupervisorOptions) {
    this.#options = options;
    this.#sets = options.fleet.sets;
  }

  /** One damaged bundle, or one port that is taken, must not keep the others down. */
  restore(): Promise<void> {
    const { store, proxy, log } = this.#options;
    return this.#inTurn(async () => {
      for (const one of store.read()) {
        const { bundle, configuration, scale, affinity } = one;
        const id = bundleIdOf(bundle, configuration);
        try {
          const set = this.#add(
            releaseOf(await store.get(bundle), configuration ? await store.get(configuration) : undefined),
          );
          set.affinity = affinity;
          if (scale !== undefined) set.scaleTo(scale);
          if (scale) await proxy.open(set.release).catch((thrown) => log(messageOf(thrown)));
        } catch (thrown) {
          this.#unopened.set(id, one);
          log(`The bundle ${id} cannot be opened. Load it again. ${messageOf(thrown)}`);
        }
      }
    });
  }

  /** Loading what is loaded already changes nothing. */
  load(bundle: OpenArchive, configuration: OpenArchive | undefined): Promise<string> {
    const { store, host } = this.#options;
    const offered = releaseOf(bundle, configuration);
    refuseForeign(offered);
    const { id } = offered;
    return this.#inTurn(async () => {
      if (this.#sets.has(id)) return id;
      try {
        await host.folders.admit(offered);
        const release = releaseOf(await store.add(bundle), configuration && (await store.add(configuration)));
        store.write([...this.#state(id), stored(release)]);
        this.#unopened.delete(id);
        const set = this.#add(release);
        set.recorder.note("requested", `a load was asked for, of ${bundle.digest}`);
        set.recorder.note("loaded", "loaded");
        this.#announce(set, "bundleInfoAdded", "bundleConfigAdded", "bundleInstallationAdded");
        return id;
      } catch (thrown) {
        await host.folders.forget(offered);
        store.removeAllBut(this.#state());
        throw thrown;
      }
    });
  }

  scale(id: string, { scale: from, affinity }: Scaling): Promise<void> {
    const { store, proxy, capacity } = this.#options;
    return this.#inTurn(async () => {
      const set = this.#get(id);
      const scale = from(set.scale ?? 0);
      if (scale > MAX_SCALE) throw new Refusal(400, `a scale of ${scale} is past the limit of ${MAX_SCALE}`);
      if (affinity !== undefined && scale > 0 && this.#get(affinity).wanted === 0) {
        throw new Refusal(
          400,
          `${labelOf(this.#get(affinity).release)} is not running, so nothing can run beside it`,
        );
      }
      try {
        if (scale > set.wanted) {
          refuseMisfit(
            set.release,
            scale,
            [...this.#sets.values()].filter((one) => one !== set),
            capacity,
          );
        }
        if (scale > 0) await proxy.open(set.release);
        store.write(
          this.#state().map((one) =>
            bundleIdOf(one.bundle, one.configuration) === id ? { ...one, scale, affinity } : one,
          ),
        );
        set.recorder.note("scaled", `a scale of ${scale} was asked for`);
        set.affinity = affinity;
        set.scaleTo(scale);
      } finally {
        this.#announce(set, undefined);
        proxy.closeUnused();
      }
    });
  }

  unload(id: string): Promise<void> {
    const { store, host, log } = this.#options;
    return this.#inTurn(async () => {
      const set = this.#get(id);
      if (!set.isIdle) throw new Refusal(400, `${labelOf(set.release)} is running: stop it first`);
      store.write(this.#state(id));
      this.#sets.delete(id);
      store.removeAllBut(this.#state());
      await host.folders.forget(set.release);
      log(`${labelOf(set.release)}: unloaded`);
      this.#announce(set, "bundleInstallationRemoved", "bundleConfigRemoved", "bundleInfoRemoved");
    });
  }

  close(): Promise<unknown> {
    return this.#inTurn(() => Promise.all([...this.#sets.values()].map((set) => set.close())));
  }

  #add(release: Release): InstanceSet {
    const { store, host, fleet } = this.#options;
    const set = new InstanceSet(
      release,
      host,
      fleet,
      new Recorder(release, store.logsOf(release.id), this.#options),
    );
    this.#sets.set(release.id, set);
    return set;
  }

  #announce(set: InstanceSet, ...changes: (Change | undefined)[]): void {
    for (const change of changes) this.#options.fleet.announce(change, set);
  }

  #get(id: string): InstanceSet {
    const set = this.#sets.get(id);
    if (!set) throw new Refusal(404, `no bundle has the id ${id}`);
    return set;
  }

  #state(without?: string): StoredBundle[] {
    const open = [...this.#sets].map(
      ([id, { release, scale, affinity }]) => [id, { ...stored(release), scale, affinity }] as const,
    );
    return [...open, ...this.#unopened].filter(([id]) => id !== without).map(([, one]) => one);
  }

  /** An unload must not remove an archive that a load beside it has just stored. */
  #inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.#queue.then(change);
    this.#queue = result.catch(() => {});
    return result;
  }
}
