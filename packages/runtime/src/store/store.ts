import { randomBytes } from "node:crypto";
import { chmodSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import {
  attempt,
  copyArchive,
  digestInName,
  ensureMark,
  FOLDER_MARK,
  failure,
  hasMark,
  isFile,
  isWithin,
  moveArchive,
  type OpenArchive,
  openArchive,
  realPath,
} from "@bundlewright/core";
import { removeFolder } from "../folders/remove.ts";
import { Ledger } from "./ledger.ts";
import { lockFolder } from "./lock.ts";

const FORMAT = "runtime 1";

/** The data folder: archives by digest, and which of them are loaded at what scale. */
export class Store {
  readonly folder: string;
  /** Uploads, unpacked bundles and instances. Each start of the runtime has a new one. */
  readonly scratch: string;
  readonly ledger: Ledger;
  readonly close: () => void;
  readonly #archives: string;
  readonly #pins = new Set<readonly (string | undefined)[]>();

  private constructor(folder: string, unlock: () => void) {
    this.folder = folder;
    this.scratch = join(folder, "scratch", randomBytes(4).toString("hex"));
    this.ledger = new Ledger(join(folder, "state.json"));
    this.close = unlock;
    this.#archives = join(folder, "archives");
  }

  /** With `isShared`, another user may pass through to its instances, and can list or read nothing on the way. */
  static async open(given: string, isShared: boolean): Promise<Store> {
    const path = resolve(given);
    attempt("write", path, () => {
      if (isShared) mkdirSync(dirname(path), { recursive: true });
      mkdirSync(path, { recursive: true, mode: 0o700 });
    });
    const folder = realPath(path);
    if (!hasMark(folder, FORMAT)) refuseOthersFiles(folder);
    const unlock = await lockFolder(folder);
    try {
      const store = new Store(folder, unlock);
      ensureMark(folder, FORMAT);
      attempt("write", folder, () => {
        // Configuration bundles hold secrets, packed and unpacked, and logs may.
        for (const inner of [store.scratch, store.#archives, join(folder, "logs")])
          mkdirSync(inner, { recursive: true, mode: 0o700 });
        const all = dirname(store.scratch);
        if (isShared) for (const inner of [folder, all, store.scratch]) chmodSync(inner, 0o711);
        for (const name of readdirSync(all))
          if (name !== basename(store.scratch)) void removeFolder(join(all, name));
      });
      return store;
    } catch (thrown) {
      unlock();
      throw thrown;
    }
  }

  /** An upload is moved, and anything else is copied. */
  async add(archive: OpenArchive): Promise<OpenArchive> {
    const path = this.#pathOf(archive.digest);
    if (archive.file === path && isFile(path)) return archive;
    if (isWithin(this.scratch, archive.file)) return moveArchive(archive, path);
    await copyArchive(archive, path, 0o600);
    return this.get(archive.digest);
  }

  /** Keeps archives that are not loaded yet. Gives the function that ends this. */
  pin(digests: readonly (string | undefined)[]): () => void {
    this.#pins.add(digests);
    return () => this.#pins.delete(digests);
  }

  get(digest: string): Promise<OpenArchive> {
    return openArchive(this.#pathOf(digest));
  }

  logsOf(id: string): string {
    return join(this.folder, "logs", id);
  }

  removeUnused(): void {
    const { bundles } = this.ledger;
    const loaded = [...bundles.values()].map(({ bundle, configuration }) => [bundle, configuration]);
    const used = new Set([...loaded, ...this.#pins].flat());
    attempt("write", this.folder, () => {
      for (const id of readdirSync(this.logsOf("")))
        if (!bundles.has(id)) rmSync(this.logsOf(id), { recursive: true, force: true });
      for (const name of readdirSync(this.#archives)) {
        if (!used.has(digestInName(name) ?? "")) rmSync(join(this.#archives, name), { force: true });
      }
    });
  }

  #pathOf(digest: string): string {
    return join(this.#archives, `sha256-${digest}.zip`);
  }
}

/** The runtime empties and overwrites what has these names, so they must not be someone else's. */
function refuseOthersFiles(folder: string): void {
  const names = attempt("read", folder, () => readdirSync(folder));
  const clash = names.find((name) => ["scratch", "archives", "logs", "state.json", "lock"].includes(name));
  if (clash === undefined) return;
  const cause = `this folder holds "${clash}", but no ${FOLDER_MARK} to show that a runtime made it`;
  throw failure({
    code: "folder-format",
    file: folder,
    cause,
    fix: "Choose an empty folder with --data-dir.",
  });
}
