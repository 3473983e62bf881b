import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { attempt, errorCode } from "./file-failure.ts";

const ABANDONED_AFTER_MS = 60 * 60 * 1000;
const unfinished = new Set<PendingFile>();

export const isPendingName = (name: string): boolean => /^\.pending-[0-9a-f]{16}$/.test(name);

/** A file that has a temporary name until it is whole, so that no reader sees a part of it. */
export class PendingFile {
  readonly path: string;
  readonly #folder: string;
  #fd: number | undefined;

  constructor(folder: string, mode = 0o666) {
    this.#folder = folder;
    this.path = join(folder, `.pending-${randomBytes(8).toString("hex")}`);
    this.#fd = attempt("write", folder, () => {
      fs.mkdirSync(folder, { recursive: true });
      return fs.openSync(this.path, "wx", mode);
    });
    if (unfinished.size === 0) process.on("exit", discardAll);
    unfinished.add(this);
  }

  write(bytes: Uint8Array): void {
    attempt("write", this.#folder, () => fs.writeFileSync(this.#open(), bytes));
  }

  /** `flush: false` is for files that can be made again and are checked when read. */
  commit(path: string, { flush = true } = {}): void {
    attempt("write", path, () => {
      if (flush) fs.fsyncSync(this.#open());
      this.#close();
      fs.renameSync(this.path, path);
      if (flush) flushFolder(dirname(path));
    });
    this.#forget();
  }

  /** Does nothing after `commit`, so it belongs in a `finally`. */
  discard(): void {
    if (!unfinished.has(this)) return;
    this.#forget();
    this.#close();
    fs.rmSync(this.path, { force: true });
  }

  #open(): number {
    if (this.#fd === undefined) throw new Error(`${this.path} is closed`);
    return this.#fd;
  }

  #close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }

  #forget(): void {
    unfinished.delete(this);
    if (unfinished.size === 0) process.off("exit", discardAll);
  }
}

/** Makes a rename outlast a power cut. Windows and some network file systems cannot, and need not. */
export function flushFolder(folder: string): void {
  try {
    const fd = fs.openSync(folder, "r");
    try {
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
  } catch (thrown) {
    if (errorCode(thrown) === "EIO" || errorCode(thrown) === "ENOSPC") throw thrown;
  }
}

function discardAll(): void {
  for (const file of unfinished) file.discard();
}

export function writeWhole(path: string, content: string | Uint8Array, mode?: number): void {
  const file = new PendingFile(dirname(path), mode);
  try {
    file.write(typeof content === "string" ? Buffer.from(content) : content);
    file.commit(path);
  } finally {
    file.discard();
  }
}

/** Removes what a killed process left. The age limit spares a writer that is still at work. */
export function removeAbandoned(folder: string): void {
  attempt("write", folder, () => {
    for (const name of fs.readdirSync(folder).filter(isPendingName)) {
      const path = join(folder, name);
      const stats = fs.statSync(path, { throwIfNoEntry: false });
      if (stats && Date.now() - stats.mtimeMs > ABANDONED_AFTER_MS) fs.rmSync(path, { force: true });
    }
  });
}
