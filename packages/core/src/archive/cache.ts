import { hash } from "node:crypto";
import { closeSync, mkdirSync, openSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { errorCode } from "../files/file-failure.ts";
import { PendingFile, removeAbandoned } from "../files/pending-file.ts";
import { cacheFolder } from "../files/user-folders.ts";
import type { Memory } from "../plan/plan.ts";
import { BundlewrightError, failure, quote } from "../problem.ts";
import { parseSize } from "../size.ts";
import type { Part } from "./batches.ts";
import { CacheReader, type Notes, TRAILER_BYTES } from "./cache-reader.ts";
import { COMPRESSOR } from "./deflate.ts";
import { keyOfRecord, skipRecords } from "./record.ts";

/** With its place among the stamps. */
const INDEX_BYTES = 32;

/**
 * The compressed content of one bundle's last build, found by a file's stamp or the SHA-256 of its content.
 * Each build reads the old file and renames a new one over it, so two at once need no lock.
 */
export class Cache implements Memory {
  /** Stays valid for every thread while another build replaces the file. */
  readonly fd: number | undefined;
  readonly reader: CacheReader | undefined;
  readonly #folder = join(cacheFolder(), "compressed");
  readonly #limit = sizeLimit();
  readonly #file: string;
  readonly #index: number[] = [];
  readonly #slots = new Map<string | null | undefined, number>();
  readonly #found: Map<string, Map<string, readonly string[]>>;
  readonly #notes: Notes = { stamps: [], findings: {} };
  #tablesSize = TRAILER_BYTES + 100;
  #next: PendingFile | undefined;
  #size = 0;
  #isOpen = true;
  #hasFailed = false;

  constructor(projectFolder: string, bundle: string) {
    this.#file = join(
      this.#folder,
      `${hash("sha256", [COMPRESSOR, projectFolder, bundle].join("\0")).slice(0, 32)}.cache`,
    );
    this.fd = ifPossible(() => openSync(this.#file, "r"));
    this.reader = ifPossible(() => (this.fd === undefined ? undefined : new CacheReader(this.fd)));
    const { stamps = [], findings = {} } = this.reader?.notes() ?? {};
    for (let slot = 0; slot < stamps.length; slot++) if (stamps[slot]) this.#slots.set(stamps[slot], slot);
    this.#found = new Map(Object.entries(findings).map(([search, pairs]) => [search, new Map(pairs)]));
  }

  slotOf(stamp: string): number | undefined {
    return this.#slots.get(stamp);
  }

  recall(search: string, stamp: string, find: () => readonly string[]): readonly string[] {
    const found = this.#found.get(search)?.get(stamp) ?? find();
    this.#notes.findings[search] ??= [];
    this.#notes.findings[search].push([stamp, found]);
    return found;
  }

  add(records: Buffer, parts: readonly Part[]): void {
    const tablesSize = parts.reduce(
      (sum, { stamp = "" }) => sum + INDEX_BYTES + stamp.length,
      this.#tablesSize,
    );
    if (this.#size + records.length + tablesSize > this.#limit) return;
    this.#tablesSize = tablesSize;
    let at = 0;
    for (const { stamp = null } of parts) {
      const end = skipRecords(records, at, 1);
      this.#index.push(keyOfRecord(records, at), this.#size + at, end - at);
      this.#notes.stamps.push(stamp);
      at = end;
    }
    this.#size += records.length;
    this.#write(records);
  }

  commit(): void {
    const doubles = (numbers: number[]) => new Uint8Array(Float64Array.from(numbers).buffer);
    const [index, notes] = [doubles(this.#index), Buffer.from(JSON.stringify(this.#notes))];
    const sizes = doubles([index.length, notes.length]);
    for (const bytes of [index, notes, sizes, doubles([crc32(notes, crc32(index, crc32(sizes)))])])
      this.#write(bytes);
    // Windows cannot rename over a file that is open.
    this.#closeOld();
    if (this.#hasFailed) return;
    ifPossible(() => {
      // A rename over a file would make ext4 write the new one to the disk first.
      rmSync(this.#file, { force: true });
      this.#next?.commit(this.#file, { flush: false });
      this.#prune();
    });
  }

  close(): void {
    this.#closeOld();
    ifPossible(() => this.#next?.discard());
  }

  #write(bytes: Uint8Array): void {
    if (this.#hasFailed) return;
    this.#hasFailed = !ifPossible(() => {
      if (!this.#next) mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      this.#next ??= new PendingFile(this.#folder, 0o600);
      this.#next.write(bytes);
      return true;
    });
    // At once, since the disk may be full.
    if (this.#hasFailed) ifPossible(() => this.#next?.discard());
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
