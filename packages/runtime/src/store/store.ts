import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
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
import * as z from "zod";
import { lockFolder } from "./lock.ts";

const FORMAT = "runtime 1";

const digest = z.string().regex(/^[0-9a-f]{64}$/);
const state = z.object({
  bundles: z.array(
    z.object({ bundle: digest, configuration: digest.optional(), scale: z.int().min(0).optional() }),
  ),
});

export type StoredBundle = z.infer<typeof state>["bundles"][number];

/** The data folder: archives by digest, and which of them are loaded at what scale. */
export class Store {
  readonly folder: string;
  /** Uploads and unpacked instances. Emptied at each start. */
  readonly scratch: string;
  readonly tokenFile: string;
  readonly close: () => void;
  readonly #archives: string;
  readonly #stateFile: string;

  private constructor(folder: string, unlock: () => void) {
    this.folder = folder;
    this.scratch = join(folder, "scratch");
    this.tokenFile = join(folder, "token");
    this.close = unlock;
    this.#archives = join(folder, "archives");
    this.#stateFile = join(folder, "state.json");
  }

  static async open(given: string): Promise<Store> {
    const path = resolve(given);
    attempt("write", path, () => mkdirSync(path, { recursive: true, mode: 0o700 }));
    const folder = realPath(path);
    if (!hasMark(folder, FORMAT)) refuseOthersFiles(folder);
    const store = new Store(folder, await lockFolder(folder));
    try {
      ensureMark(folder, FORMAT);
      attempt("write", folder, () => {
        rmSync(store.scratch, { recursive: true, force: true, maxRetries: 5 });
        // Configuration bundles hold secrets, packed and unpacked.
        for (const inner of [store.scratch, store.#archives])
          mkdirSync(inner, { recursive: true, mode: 0o700 });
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

  removeAllBut(bundles: readonly StoredBundle[]): void {
    const used = new Set(bundles.flatMap(({ bundle, configuration }) => [bundle, configuration ?? bundle]));
    attempt("write", this.#archives, () => {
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
  const clash = names.find((name) => ["scratch", "archives", "state.json", "lock"].includes(name));
  if (clash === undefined) return;
  const cause = `this folder holds "${clash}", but no ${FOLDER_MARK} to show that a runtime made it`;
  throw failure({
    code: "folder-format",
    file: folder,
    cause,
    fix: "Choose an empty folder with --data-dir.",
  });
}
