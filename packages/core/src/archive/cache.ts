import { hash } from "node:crypto";
import { closeSync, mkdirSync, openSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../files/file-failure.ts";
import { PendingFile, removeAbandoned } from "../files/pending-file.ts";
import { cacheFolder } from "../files/user-folders.ts";
import { BundlewrightError, failure, quote } from "../problem.ts";
import { parseSize } from "../size.ts";
import { COMPRESSOR } from "./deflate.ts";
import { keyOfRecord, piecesIn } from "./record.ts";

const INDEX_BYTES = 24;

/**
 * The compressed content of one bundle's last build, found by the SHA-256 of the content. Each
 * build reads the old file and renames a new one over it, so two at once need no lock.
 */
export class Cache {
  /** Stays valid for every thread while another build replaces the file. */
  readonly fd: number | undefined;
  readonly #folder = join(cacheFolder(), "compressed");
  readonly #limit = sizeLimit();
  readonly #file: string;
  readonly #index: number[] = [];
  #next: PendingFile | undefined;
  #size = 0;
  #isOpen = true;

  constructor(projectFolder: string, bundle: string) {
    this.#file = join(
      this.#folder,
      `${hash("sha256", [COMPRESSOR, projectFolder, bundle].join("\0")).slice(0, 32)}.cache`,
    );
    this.fd = ifPossible(() => openSync(this.#file, "r"));
    this.#next = ifPossible(() => {
      mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      return new PendingFile(this.#folder, 0o600);
    });
  }

  add(records: Buffer): void {
    const pieces = [...piecesIn(records)];
    const indexSize = (this.#index.length / 3 + pieces.length + 1) * INDEX_BYTES;
    if (this.#size + records.length + indexSize > this.#limit) return;
    for (const { record } of pieces) {
      this.#index.push(keyOfRecord(record), this.#size, record.length);
      this.#size += record.length;
    }
    this.#write(records);
  }

  commit(): void {
    this.#write(new Uint8Array(Float64Array.from([...this.#index, this.#index.length / 3]).buffer));
    // Windows cannot rename over a file that is open.
    this.#closeOld();
    ifPossible(() => {
      this.#next?.commit(this.#file, { flush: false });
      this.#prune();
    });
  }

  close(): void {
    this.#closeOld();
    ifPossible(() => this.#next?.discard());
  }

  #write(bytes: Uint8Array): void {
    const next = this.#next;
    if (!next) return;
    this.#next = ifPossible(() => {
      next.write(bytes);
      return next;
    });
    if (!this.#next) ifPossible(() => next.discard());
  }

  #closeOld(): void {
    if (this.#isOpen && this.fd !== undefined) closeSync(this.fd);
    this.#isOpen = false;
  }

  /** Keeps the newest files that fit the limit together. */
  #prune(): void {
    removeAbandoned(this.#folder);
    const files = readdirSync(this.#folder)
      .filter((name) => name.endsWith(".cache"))
      .map((name) => join(this.#folder, name))
      .map((file) => ({ file, stats: statSync(file, { throwIfNoEntry: false }) }))
      .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0));
    let total = 0;
    for (const { file, stats } of files) {
      total += stats?.size ?? 0;
      if (total > this.#limit) rmSync(file, { force: true });
    }
  }
}

/** A cache that cannot be read or written costs time, and must not cost the build. */
function ifPossible<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof BundlewrightError || errorCode(thrown)) return undefined;
    throw thrown;
  }
}

function sizeLimit(): number {
  const text = process.env.BUNDLEWRIGHT_CACHE_SIZE || "1GiB";
  const limit = parseSize(text);
  if (limit !== undefined) return limit;
  const cause = `BUNDLEWRIGHT_CACHE_SIZE is ${quote(text)}, which is not a size`;
  throw failure({ code: "setting-invalid", cause, fix: "Write it as 500MB or 2GiB." });
}
