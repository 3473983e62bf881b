import { messageOf, type OpenArchive } from "@bundlewright/core";
import { type Change, MAX_SCALE } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import type { ReverseProxy } from "../proxy/proxy.ts";
import type { Store } from "../store/store.ts";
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

/** Changes what is loaded. Each change is on disk before it takes effect, so a failed write changes nothing. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #sets: Map<string, InstanceSet>;
  /** The names that a rollout is changing. Each function cancels that, and waits until it is undone. */
  readonly #reserved = new Map<string, () => Promise<void>>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(options: SupervisorOptions) {
    this.#options = options;
    this.#sets = options.fleet.sets;
  }

  /** One damaged bundle, or one port that is taken, must not keep the others down. It stays in the ledger. */
  restore(): Promise<void> {
    const { store, proxy, log } = this.#options;
    return this.#inTurn(async () => {
      store.removeUnused();
      for (const [id, { bundle, configuration, scale, affinity }] of store.ledger.bundles) {
        try {
          const set = this.#add(
            releaseOf(await store.get(bundle), configuration ? await store.get(configuration) : undefined),
          );
          set.affinity = affinity;
          if (scale !== undefined) set.scaleTo(scale);
          if (scale) await proxy.open(set.release).catch((thrown) => log(messageOf(thrown)));
        } catch (thrown) {
          log(`The bundle ${id} cannot be opened. Load it again. ${messageOf(thrown)}`);
        }
      }
    });
  }

  /** Loading what is loaded already changes nothing. */
  load(bundle: OpenArchive, configuration: OpenArchive | undefined, isDeployed?: true): Promise<InstanceSet> {
    const { store, host } = this.#options;
    const offered = releaseOf(bundle, configuration);
    refuseForeign(offered);
    const { id } = offered;
    return this.#inTurn(async () => {
      const present = this.#sets.get(id);
      if (present) return present;
      try {
        await host.folders.admit(offered);
        const release = releaseOf(await store.add(bundle), configuration && (await store.add(configuration)));
        const stored = { bundle: bundle.digest, configuration: configuration?.digest, isDeployed };
        store.ledger.update({ bundles: [[id, stored]] });
        const set = this.#add(release);
        set.recorder.note("requested", `a load was asked for, of ${bundle.digest}`);
        set.recorder.note("loaded", "loaded");
        this.#announce(set, "bundleInfoAdded", "bundleConfigAdded", "bundleInstallationAdded");
        return set;
      } catch (thrown) {
        await host.folders.forget(offered);
        store.removeUnused();
        throw thrown;
      }
    });
  }

  async scale(id: string, { scale: from, affinity }: Scaling): Promise<void> {
    const { store, proxy, capacity } = this.#options;
    // A stop must always work.
    if (from(1) === 0) await this.#reserved.get(this.#get(id).release.descriptor.name)?.();
    return this.#inTurn(async () => {
      const set = this.#unreserved(id);
      const scale = from(set.scale ?? 0);
      if (scale > MAX_SCALE) throw new Refusal(400, `a scale of ${scale} is past the limit of ${MAX_SCALE}`);
      if (affinity !== undefined && scale > 0 && this.#get(affinity).wanted === 0) {
        throw new Refusal(
          400,
          `${labelOf(this.#get(affinity).release)} is not running, so nothing can run beside it`,
        );
      }
      try {
        const others = [...this.#sets.values()].filter((one) => one !== set);
        if (scale > set.wanted) refuseMisfit(set.release, scale, others, capacity);
        if (scale > 0) await proxy.open(set.release);
        store.ledger.update({ bundles: [store.ledger.amended(id, { scale, affinity })] });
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
    return this.#inTurn(async () => {
      const set = this.#unreserved(id);
      if (!set.isIdle) throw new Refusal(400, `${labelOf(set.release)} is running: stop it first`);
      await this.#remove(set);
    });
  }

  /** Unloads the stopped releases that rollouts have left behind. */
  prune(name: string, needed: ReadonlySet<string | undefined>): Promise<void> {
    const { store, fleet } = this.#options;
    return this.#inTurn(async () => {
      for (const set of fleet.named(name)) {
        const { id } = set.release;
        if (set.isIdle && !needed.has(id) && store.ledger.bundles.get(id)?.isDeployed)
          await this.#remove(set);
      }
      store.removeUnused();
    });
  }

  /** Keeps other changes off a name. Gives the function that ends this. */
  reserve(name: string, cancel: () => void): Promise<() => void> {
    return this.#inTurn(() => {
      const waiting: (() => void)[] = [];
      this.#reserved.set(name, () => {
        cancel();
        return new Promise((resolve) => waiting.push(resolve));
      });
      return () => {
        this.#reserved.delete(name);
        for (const resolve of waiting) resolve();
      };
    });
  }

  close(): Promise<unknown> {
    return this.#inTurn(() => Promise.all([...this.#sets.values()].map((set) => set.close())));
  }

  #add(release: Release): InstanceSet {
    const { store, host, fleet } = this.#options;
    const recorder = new Recorder(release, store.logsOf(release.id), this.#options);
    const set = new InstanceSet(release, host, fleet, recorder);
    this.#sets.set(release.id, set);
    return set;
  }

  async #remove(set: InstanceSet): Promise<void> {
    const { store, host, log } = this.#options;
    store.ledger.update({ bundles: [[set.release.id, undefined]] });
    this.#sets.delete(set.release.id);
    store.removeUnused();
    await host.folders.forget(set.release);
    log(`${labelOf(set.release)}: unloaded`);
    this.#announce(set, "bundleInstallationRemoved", "bundleConfigRemoved", "bundleInfoRemoved");
  }

  #announce(set: InstanceSet, ...changes: (Change | undefined)[]): void {
    for (const change of changes) this.#options.fleet.announce(change, set);
  }

  #get(id: string): InstanceSet {
    const set = this.#sets.get(id);
    if (!set) throw new Refusal(404, `no bundle has the id ${id}`);
    return set;
  }

  #unreserved(id: string): InstanceSet {
    const set = this.#get(id);
    const { name } = set.release.descriptor;
    if (this.#reserved.has(name))
      throw new Refusal(409, `a rollout of ${name} is under way: wait for its end`);
    return set;
  }

  /** An unload must not remove an archive that a load beside it has just stored. */
  #inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.#queue.then(change);
    this.#queue = result.catch(() => {});
    return result;
  }
}
