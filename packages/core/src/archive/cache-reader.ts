import { fstatSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";
import { PIECE_SIZE, type PieceKind } from "./deflate.ts";
import { isRecordOf, isWhole, lookupKey } from "./record.ts";

// A cache file holds records, an index of (key, offset, size), its notes as JSON, and a trailer: the sizes of
// index and notes, and their CRC-32. Numbers are doubles. No record is trusted until it has passed its own check.

export const TRAILER_BYTES = 24;
const MAX_TABLE_BYTES = 400_000_000;

/** What is known of files by their stamp, so that they need not be read. */
export interface Notes {
  /** For each record of the index. */
  readonly stamps: (string | null)[];
  /** By the search and then by stamp, what a search found in a file. */
  readonly findings: Record<string, [string, readonly string[]][]>;
}

export class CacheReader {
  readonly #fd: number;
  readonly #index: Float64Array;
  readonly #notes: Buffer | undefined;
  #slots: Map<number | undefined, number> | undefined;

  constructor(fd: number) {
    this.#fd = fd;
    const end = fstatSync(fd).size - TRAILER_BYTES;
    const trailer = this.#read(end, TRAILER_BYTES);
    const [indexSize = 0, notesSize = 0, crc] = [0, 8, 16].map((at) => trailer?.readDoubleLE(at));
    const size = indexSize + notesSize;
    const tables = size <= MAX_TABLE_BYTES && indexSize % 24 === 0 ? this.#read(end - size, size) : undefined;
    const sound = tables && crc32(tables, crc32(trailer?.subarray(0, 16) ?? "")) === crc ? tables : undefined;
    this.#index = new Float64Array(new Uint8Array(sound?.subarray(0, indexSize) ?? []).buffer);
    this.#notes = sound?.subarray(indexSize);
  }

  notes(): Notes {
    return this.#notes ? JSON.parse(this.#notes.toString()) : { stamps: [], findings: {} };
  }

  find(hash: Buffer, kind: PieceKind): Buffer | undefined {
    if (!this.#slots) {
      this.#slots = new Map();
      for (let at = 0; at < this.#index.length; at += 3) this.#slots.set(this.#index[at], at);
    }
    const at = this.#slots.get(lookupKey(hash, kind));
    if (at === undefined) return undefined;
    const size = this.#index[at + 2] ?? 0;
    const record = size <= 2 * PIECE_SIZE ? this.#read(this.#index[at + 1] ?? 0, size) : undefined;
    return record && isRecordOf(record, hash, kind) ? record : undefined;
  }

  /** Records that follow each other in the index, in one read. Undefined if one of them is damaged. */
  run(first: number, count: number): Buffer<ArrayBuffer> | undefined {
    const [start = 0, lastAt] = [this.#index[first * 3 + 1], (first + count - 1) * 3];
    const records = this.#read(
      start,
      (this.#index[lastAt + 1] ?? 0) + (this.#index[lastAt + 2] ?? 0) - start,
    );
    for (let slot = first; records && slot < first + count; slot++) {
      const from = (this.#index[slot * 3 + 1] ?? 0) - start;
      if (!isWhole(records.subarray(from, from + (this.#index[slot * 3 + 2] ?? 0)))) return undefined;
    }
    return records;
  }

  #read(offset: number, size: number): Buffer<ArrayBuffer> | undefined {
    if (!(offset >= 0 && size >= 0)) return undefined;
    try {
      const bytes = Buffer.allocUnsafeSlow(size);
      return readSync(this.#fd, bytes, 0, size, offset) === size ? bytes : undefined;
    } catch {
      // Whatever is wrong with the cache, compressing again gives the right bytes.
      return undefined;
    }
  }
}
