import { randomUUID } from "node:crypto";
import { chmodSync, lchownSync, lstatSync, mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  attempt,
  listEntries,
  type OpenArchive,
  refuseOversize,
  SIZE_LIMITS,
  unpack,
} from "@bundlewright/core";
import type { Account } from "../supervisor/account.ts";
import type { Release } from "../supervisor/release.ts";
import { entriesWithin } from "./limits.ts";
import { removeFolder } from "./remove.ts";
import { checkScript, mendScript } from "./script.ts";
import { Tree } from "./tree.ts";

/** Where one instance runs. */
export interface RunFolder {
  readonly bundle: string;
  readonly configuration: string;
  /** Call it once no process runs there. */
  leave(): Promise<void>;
}

interface Kept {
  readonly name: string;
  readonly tree: Tree;
  /** Undefined for a spare. */
  readonly id: string | undefined;
  readonly ready: Promise<void>;
  users: number;
}

/** The folders of ended instances that stay for a look, as in ConductR. */
const ENDED_KEPT = 2;

const newName = (kind: string) => `${kind}-${randomUUID().slice(0, 8)}`;

/** Unpacked bundles and the folders of their instances. None of it outlasts the runtime. */
export class Folders {
  readonly #scratch: string;
  readonly #account: Account | undefined;
  /** The one used longest ago first. */
  readonly #trees = new Set<Kept>();
  readonly #ended = new Map<string, { id: string; folder: string }[]>();
  readonly #removals = new Set<Promise<void>>();

  constructor(scratch: string, account?: Account) {
    this.#scratch = scratch;
    this.#account = account;
  }

  /** Unpacks ahead, which shows whether the archives are sound. */
  async admit(release: Release): Promise<void> {
    if (release.configuration) {
      const folder = this.#newFolder("check");
      await unpackConfiguration(release.configuration, join(folder, "configuration")).finally(() =>
        removeFolder(folder),
      );
    }
    const kept = await this.#take(release);
    try {
      checkScript(kept.tree.folder, release.bundle);
    } finally {
      this.#letGo(kept);
    }
  }

  async forInstance(release: Release): Promise<RunFolder> {
    const kept = await this.#take(release);
    let folder: string | undefined;
    try {
      folder = this.#newFolder("instance");
      const made = folder;
      const [bundle, configuration] = [join(folder, "bundle"), join(folder, "configuration")];
      await kept.tree.cloneInto(release.bundle, bundle, this.#account);
      mendScript(bundle, release.bundle);
      if (release.configuration) await unpackConfiguration(release.configuration, configuration);
      attempt("write", folder, () => this.#handOver(made, release.configuration && configuration));
      const leave = async () => {
        this.#letGo(kept);
        if (release.configuration) await removeFolder(configuration);
        this.#retire(release, made);
      };
      return { bundle, configuration, leave };
    } catch (thrown) {
      this.#letGo(kept);
      if (folder) await removeFolder(folder);
      throw thrown;
    }
  }

  /** Gets a tree and an instance's folder ready in the background, for the release after this one to be made from. */
  spare(release: Release): void {
    const trees = [...this.#trees].filter(({ name }) => name === release.descriptor.name);
    const inUse = trees.find(({ id }) => id === release.id);
    const kept = trees.find((one) => one !== inUse && one.users === 0) ?? this.#unpackAgain(release, inUse);
    const isIdle = () => this.#trees.has(kept) && kept.users === 0;
    // What this leaves undone, the instance's start does, and reports.
    kept.ready.then(() => (isIdle() ? kept.tree.cloneAhead() : undefined)).catch(() => {});
  }

  /** Of a release that is unloaded. */
  async forget({ id, descriptor: { name } }: Release): Promise<void> {
    const own = [...this.#trees].filter((kept) => kept.name === name);
    const idle = own.filter(({ users }) => users === 0);
    // While another release of the name runs, the next one can be made from it.
    if (idle.length === own.length) for (const kept of idle) this.#drop(kept);
    const ended = this.#ended.get(name) ?? [];
    this.#ended.set(
      name,
      ended.filter((one) => one.id !== id),
    );
    for (const one of ended) if (one.id === id) this.#remove(one.folder);
    await this.settled();
  }

  /** Waits for what is being removed. */
  async settled(): Promise<void> {
    await Promise.all(this.#removals);
  }

  #unpackAgain({ bundle, descriptor: { name } }: Release, inUse: Kept | undefined): Kept {
    const tree = new Tree(join(this.#scratch, newName("tree"), "bundle"));
    const ready = (inUse?.ready ?? Promise.resolve()).then(async () => {
      mkdirSync(dirname(tree.folder), { mode: 0o700 });
      await tree.become(bundle, await listEntries(bundle));
    });
    const kept = { name, tree, id: undefined, ready, users: 0 };
    this.#trees.add(kept);
    ready.catch(() => this.#drop(kept));
    return kept;
  }

  /** An idle tree of the same name is turned into the new one, so unchanged packages are not unpacked again. */
  async #take(release: Release): Promise<Kept> {
    const { id, bundle, descriptor } = release;
    let kept = [...this.#trees].find((one) => one.id === id);
    if (!kept) {
      const idle = [...this.#trees].find(({ name, users }) => name === descriptor.name && users === 0);
      const tree = idle?.tree ?? new Tree(join(this.#newFolder("tree"), "bundle"));
      const fix = 'Raise "diskSpace" in its descriptor.';
      const ready = Promise.all([entriesWithin(bundle, descriptor.diskSpace, fix), idle?.ready]).then(
        ([entries]) => tree.become(bundle, entries),
      );
      if (idle) this.#trees.delete(idle);
      kept = { name: descriptor.name, tree, id, ready, users: 0 };
    }
    kept.users++;
    this.#trees.delete(kept);
    this.#trees.add(kept);
    try {
      await kept.ready;
      return kept;
    } catch (thrown) {
      this.#drop(kept);
      await this.settled();
      throw thrown;
    }
  }

  /** Each name keeps one idle tree. */
  #letGo(kept: Kept): void {
    kept.users--;
    const idle = [...this.#trees].filter(({ name, users }) => name === kept.name && users === 0);
    for (const surplus of idle.slice(0, -1)) this.#drop(surplus);
  }

  #drop(kept: Kept): void {
    // A spare may still be being written.
    if (this.#trees.delete(kept))
      this.#remove(
        dirname(kept.tree.folder),
        kept.ready.finally(() => kept.tree.settled),
      );
  }

  #retire({ id, descriptor: { name } }: Release, folder: string): void {
    const ended = [...(this.#ended.get(name) ?? []), { id, folder }];
    for (const old of ended.splice(0, Math.max(0, ended.length - ENDED_KEPT))) this.#remove(old.folder);
    this.#ended.set(name, ended);
  }

  #remove(folder: string, after?: Promise<void>): void {
    const removal: Promise<void> = Promise.allSettled([after])
      .then(() => removeFolder(folder))
      .then(() => void this.#removals.delete(removal));
    this.#removals.add(removal);
  }

  #newFolder(kind: string): string {
    const folder = join(this.#scratch, newName(kind));
    attempt("write", folder, () => mkdirSync(folder, { mode: 0o700 }));
    return folder;
  }

  /** The way in is opened last: until then the service's user cannot touch what root is writing. */
  #handOver(folder: string, configuration: string | undefined): void {
    const account = this.#account;
    if (!account) return;
    for (const path of configuration ? [configuration, ...pathsIn(configuration)] : [])
      lchownSync(path, account.uid, account.gid);
    lchownSync(folder, 0, account.gid);
    chmodSync(folder, 0o750);
  }
}

async function unpackConfiguration(configuration: OpenArchive, into: string): Promise<void> {
  const size = (await listEntries(configuration)).reduce((sum, entry) => sum + entry.size, 0);
  refuseOversize(size, SIZE_LIMITS.configuration, configuration.label);
  await unpack(configuration, into);
  mendScript(into, configuration);
  // It holds secrets.
  attempt("write", into, () => {
    for (const path of [into, ...pathsIn(into)]) {
      const stats = lstatSync(path);
      if (!stats.isSymbolicLink()) chmodSync(path, stats.mode & 0o700);
    }
  });
}

/** Follows no link. */
function pathsIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? [path, ...pathsIn(path)] : [path];
  });
}
