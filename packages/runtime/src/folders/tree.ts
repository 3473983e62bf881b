import * as fs from "node:fs";
import { dirname, join, posix } from "node:path";
import { setImmediate as breathe } from "node:timers/promises";
import { fileFailure, type ListedEntry, type OpenArchive, unpack } from "@bundlewright/core";
import type { Account } from "../supervisor/account.ts";

/** Between so many files the proxy gets a turn. */
const FILES_AT_A_TIME = 100;

const isShared = (path: string) => path.includes("/node_modules/");
const isSame = (a: ListedEntry, b: ListedEntry | undefined) =>
  a.kind === "file" &&
  b?.kind === "file" &&
  a.size === b.size &&
  a.crc === b.crc &&
  a.executable === b.executable;

/**
 * A bundle, unpacked once. Nothing runs in it: each instance gets a folder of its own, with copies of the
 * app's files and hard links to its packages' files. Only instances of one release ever share a file.
 */
export class Tree {
  readonly folder: string;

  #entries = new Map<string, ListedEntry>();
  /** Each comes after the one above it. */
  #folders = new Set<string>();
  /** When each shared file was written. Another time shows that an instance has changed it. */
  readonly #writtenAt = new Map<string, number>();
  readonly #ahead: string;
  /** The folders and links that lie ready there for the next instance. */
  #made = new Set<string>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(folder: string) {
    this.folder = folder;
    this.#ahead = `${folder}-ahead`;
  }

  /** Resolves once nothing is being written. */
  get settled(): Promise<unknown> {
    return this.#queue;
  }

  /** Writes only what differs from what it held. No process may still run from the old content. */
  become(archive: OpenArchive, listed: readonly ListedEntry[]): Promise<void> {
    return this.#inTurn(async () => {
      const entries = new Map(listed.map((entry) => [entry.path, entry]));
      const folders = foldersOf(listed);
      const stale = [
        ...[...this.#entries.values()]
          .filter((old) => old.kind !== "folder" && !isSame(old, entries.get(old.path)))
          .map(({ path }) => path),
        ...[...this.#folders].filter((folder) => !folders.has(folder)),
      ];
      await forEach(stale, (path) => {
        for (const top of this.#made.delete(path) ? [this.folder, this.#ahead] : [this.folder])
          fs.rmSync(join(top, path), { recursive: true, force: true });
      });
      const fresh = listed.filter((entry) => !isSame(entry, this.#entries.get(entry.path)));
      this.#entries = entries;
      this.#folders = folders;
      for (const path of stale) this.#writtenAt.delete(path);
      await this.#write(archive, fresh);
    });
  }

  /** Makes most of the next instance's folder, so that a deploy need not wait for that. No process may run from the tree. */
  cloneAhead(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#made.size > 0) return;
      await forEach(["", ...this.#folders], (folder) => {
        fs.mkdirSync(`${this.#ahead}/${folder}`);
        this.#made.add(folder);
      });
      await forEach(this.#writtenAt.keys(), (path) => {
        if (this.#isAsWritten(path) && tryLink(`${this.folder}/${path}`, `${this.#ahead}/${path}`))
          this.#made.add(path);
      });
    });
  }

  /** Fills a new folder that no other user can enter yet. With an account, all but the shared files become its own. */
  cloneInto(archive: OpenArchive, into: string, account: Account | undefined): Promise<void> {
    const handOver = (path: string) => account && fs.lchownSync(path, account.uid, account.gid);
    return this.#inTurn(async () => {
      const made = this.#made;
      if (made.size > 0) fs.renameSync(this.#ahead, into);
      this.#made = new Set();
      await this.#mend(archive, made);
      await forEach(["", ...this.#folders], (folder) => {
        if (!made.has(folder)) fs.mkdirSync(`${into}/${folder}`);
        handOver(`${into}/${folder}`);
      });
      await forEach(this.#entries.values(), ({ path, kind }) => {
        if (kind === "folder" || made.has(path)) return;
        const [from, to] = [`${this.folder}/${path}`, `${into}/${path}`];
        if (kind === "file" && isShared(path) && tryLink(from, to)) return;
        if (kind === "link") fs.symlinkSync(fs.readlinkSync(from), to);
        else fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
        handOver(to);
      });
    });
  }

  /** An instance that wrote into a package's file keeps its change, and later ones do not get it. */
  async #mend(archive: OpenArchive, checked: ReadonlySet<string>): Promise<void> {
    const changed: ListedEntry[] = [];
    await forEach(this.#writtenAt.keys(), (path) => {
      const entry = this.#entries.get(path);
      if (!entry || checked.has(path) || this.#isAsWritten(path)) return;
      fs.rmSync(`${this.folder}/${path}`, { force: true });
      changed.push(entry);
    });
    if (changed.length > 0) await this.#write(archive, changed);
  }

  #isAsWritten(path: string): boolean {
    const stats = fs.lstatSync(`${this.folder}/${path}`, { throwIfNoEntry: false });
    return stats?.mtimeMs === this.#writtenAt.get(path) && stats?.size === this.#entries.get(path)?.size;
  }

  async #write(archive: OpenArchive, entries: readonly ListedEntry[]): Promise<void> {
    const paths = new Set(entries.map(({ path }) => path));
    await unpack(archive, this.folder, (path) => paths.has(path));
    await forEach(entries, ({ path, kind }) => {
      if (kind === "file" && isShared(path))
        this.#writtenAt.set(path, fs.lstatSync(`${this.folder}/${path}`).mtimeMs);
    });
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const result = this.#queue.then(work).catch((thrown) => {
      throw fileFailure("write", dirname(this.folder), thrown);
    });
    this.#queue = result.catch(() => {});
    return result;
  }
}

/** Some file systems have no hard links, and the others allow only so many. */
function tryLink(from: string, to: string): boolean {
  try {
    fs.linkSync(from, to);
    return true;
  } catch {
    return false;
  }
}

function foldersOf(entries: readonly ListedEntry[]): Set<string> {
  const folders = new Set<string>();
  function add(folder: string): void {
    if (folder === "." || folders.has(folder)) return;
    add(posix.dirname(folder));
    folders.add(folder);
  }
  for (const { path, kind } of entries) add(kind === "folder" ? path : posix.dirname(path));
  return folders;
}

async function forEach<T>(items: Iterable<T>, work: (item: T) => void): Promise<void> {
  let count = 0;
  for (const item of items) {
    work(item);
    if (++count % FILES_AT_A_TIME === 0) await breathe();
  }
}
