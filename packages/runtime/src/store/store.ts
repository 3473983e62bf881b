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
  type OpenArchive,
  openArchive,
  parseJson,
  readText,
  realPath,
  writeWhole,
} from "@bundlewright/core";
import { bundleIdOf } from "@bundlewright/protocol";
import * as z from "zod";
import { removeFolder } from "../folders/remove.ts";
import { lockFolder } from "./lock.ts";

const FORMAT = "runtime 1";

const digest = z.string().regex(/^[0-9a-f]{64}$/);
const state = z.object({
  bundles: z.array(
    z.object({
      bundle: digest,
      configuration: digest.optional(),
      scale: z.int().min(0).optional(),
      affinity: z.string().optional(),
    }),
  ),
});

export type StoredBundle = z.infer<typeof state>["bundles"][number];

/** The data folder: archives by digest, and which of them are loaded at what scale. */
export class Store {
  readonly folder: string;
  /** Uploads, unpacked bundles and instances. Each start of the runtime has a new one. */
  readonly scratch: string;
  readonly tokenFile: string;
  readonly close: () => void;
  readonly #archives: string;
  readonly #stateFile: string;

  private constructor(folder: string, unlock: () => void) {
    this.folder = folder;
    this.scratch = join(folder, "scratch", randomBytes(4).toString("hex"));
    this.tokenFile = join(folder, "token");
    this.close = unlock;
    this.#archives = join(folder, "archives");
    this.#stateFile = join(folder, "state.json");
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
    const store = new Store(folder, await lockFolder(folder));
    try {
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
    } catch (thrown) {
      store.close();
      throw thrown;
    }
    return store;
  }

  /** The token in the data folder, made on first use. */
  token(): string {
    const stored = readText(this.tokenFile)?.trim();
    if (stored) return stored;
    const token = randomBytes(32).toString("hex");
    writeWhole(this.tokenFile, `${token}\n`, 0o600);
    return token;
  }

  read(): StoredBundle[] {
    const text = readText(this.#stateFile);
    const { data } = state.safeParse(text === undefined ? { bundles: [] } : parseJson(text));
    if (data) return data.bundles;
    const fix = "Restore it from a backup, or remove it and load the bundles again.";
    throw failure({
      code: "state-damaged",
      file: this.#stateFile,
      cause: "the runtime's state is damaged",
      fix,
    });
  }

  write(bundles: readonly StoredBundle[]): void {
    writeWhole(this.#stateFile, `${JSON.stringify({ bundles }, null, 2)}\n`, 0o600);
  }

  async add(archive: OpenArchive): Promise<OpenArchive> {
    await copyArchive(archive, this.#pathOf(archive.digest), 0o600);
    return this.get(archive.digest);
  }

  get(digest: string): Promise<OpenArchive> {
    return openArchive(this.#pathOf(digest));
  }

  logsOf(id: string): string {
    return join(this.folder, "logs", id);
  }

  removeAllBut(bundles: readonly StoredBundle[]): void {
    const used = new Set(bundles.flatMap(({ bundle, configuration }) => [bundle, configuration ?? bundle]));
    const ids = new Set(bundles.map(({ bundle, configuration }) => bundleIdOf(bundle, configuration)));
    attempt("write", this.folder, () => {
      for (const id of readdirSync(this.logsOf("")))
        if (!ids.has(id)) rmSync(this.logsOf(id), { recursive: true, force: true });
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
