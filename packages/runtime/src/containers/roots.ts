import { mkdirSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { attempt, imageStartOf } from "@bundlewright/core";
import { removeFolder } from "../folders/remove.ts";
import type { Host } from "../supervisor/host.ts";
import type { Release } from "../supervisor/release.ts";
import { type Root, unpackRoot } from "./unpack-root.ts";

interface Kept {
  /** The same in each release of a bundle. */
  readonly place: string;
  readonly folder: string;
  readonly root: Promise<Root>;
  users: number;
  expiry?: NodeJS.Timeout;
}

/** Long enough for a restart after a crash to find it. */
const IDLE_MS = 10 * 60_000;

const byRuntime = new WeakMap<Host["folders"], Roots>();

/** Images, each unpacked once for all of its instances. They lie in `scratch`, which each new runtime empties. */
export class Roots {
  readonly #scratch: string;
  readonly #kept = new Map<string, Kept>();

  private constructor(scratch: string) {
    this.#scratch = scratch;
  }

  static of({ folders, dataDir }: Host): Roots {
    const roots = byRuntime.get(folders) ?? new Roots(join(dataDir, "scratch"));
    byRuntime.set(folders, roots);
    return roots;
  }

  /** Call `letGo` once no container runs from it, whether or not it could be unpacked. */
  take(release: Release, component: string): { root: Promise<Root>; letGo(): Promise<void> } {
    const { bundle, descriptor } = release;
    const type = descriptor.components[component]?.fileSystemType;
    const key = JSON.stringify([bundle.digest, component, type, imageStartOf(descriptor, component).tag]);
    const kept = this.#kept.get(key) ?? this.#unpack(key, release, component);
    kept.users++;
    clearTimeout(kept.expiry);
    return { root: kept.root, letGo: () => this.#letGo(key, kept) };
  }

  #unpack(key: string, release: Release, component: string): Kept {
    // Only root may enter it: images hold set-id programs.
    const folder = attempt("write", this.#scratch, () => {
      mkdirSync(this.#scratch, { recursive: true });
      return mkdtempSync(join(this.#scratch, "image-"));
    });
    const root = unpackRoot(release, component, folder);
    const kept = { place: JSON.stringify([release.descriptor.name, component]), folder, root, users: 0 };
    this.#kept.set(key, kept);
    root.catch(() => this.#drop(key, kept));
    return kept;
  }

  /** Each place keeps one idle image, for a while. */
  async #letGo(key: string, kept: Kept): Promise<void> {
    if (--kept.users > 0) return;
    kept.expiry = setTimeout(() => this.#drop(key, kept), IDLE_MS).unref();
    const surplus = [...this.#kept].filter(
      ([, one]) => one !== kept && one.place === kept.place && one.users === 0,
    );
    await Promise.all(surplus.map(([other, one]) => this.#drop(other, one)));
  }

  async #drop(key: string, kept: Kept): Promise<void> {
    if (this.#kept.get(key) !== kept) return;
    this.#kept.delete(key);
    clearTimeout(kept.expiry);
    await kept.root.catch(() => {});
    await removeFolder(kept.folder);
  }
}
