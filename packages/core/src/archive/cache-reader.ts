import { fstatSync, readSync } from "node:fs";
import { PIECE_SIZE, type PieceKind } from "./deflate.ts";
import { isRecordOf, lookupKey } from "./record.ts";

// A cache file holds records, then an index of (key, offset, size), then the number of records:
// the last two as doubles. Nothing in it is trusted until the record has passed its check.

const MAX_RECORDS = 4_000_000;

export class CacheReader {
  readonly #fd: number;
  readonly #index: Float64Array;
  readonly #slots = new Map<number | undefined, number>();

  constructor(fd: number) {
    this.#fd = fd;
    const end = fstatSync(fd).size - 8;
    const count = this.#read(end, 8)?.readDoubleLE() ?? 0;
    const bytes = count <= MAX_RECORDS ? this.#read(end - count * 24, count * 24) : undefined;
    this.#index = new Float64Array(
      bytes && Number.isInteger(count) ? new Uint8Array(bytes).buffer : new ArrayBuffer(0),
    );
    for (let slot = 0; slot < this.#index.length; slot += 3) this.#slots.set(this.#index[slot], slot);
  }

  find(hash: Buffer, kind: PieceKind): Buffer | undefined {
    const slot = this.#slots.get(lookupKey(hash, kind));
    if (slot === undefined) return undefined;
    const size = this.#index[slot + 2] ?? 0;
    const record = size <= 2 * PIECE_SIZE ? this.#read(this.#index[slot + 1] ?? 0, size) : undefined;
    return record && isRecordOf(record, hash, kind) ? record : undefined;
  }

  #read(offset: number, size: number): Buffer | undefined {
    if (!(offset >= 0 && size >= 0)) return undefined;
    try {
      const bytes = Buffer.allocUnsafe(size);
      return readSync(this.#fd, bytes, 0, size, offset) === size ? bytes : undefined;
    } catch {
      // Whatever is wrong with the cache, compressing again gives the right bytes.
      return undefined;
    }
  }
}
