// A zip, told in terms of another that the receiver has. After gzip, a delta is a row of steps: a count of bytes,
// those bytes, and the number of the base's entry whose stored bytes come next, or 0. Numbers have 32 bits.
import { promisify } from "node:util";
import { gunzip, gzipSync } from "node:zlib";
import { failure } from "../problem.ts";
import { ByteWindow } from "./byte-window.ts";
import { dataStart, readDirectory, type ZipRecord } from "./zip-directory.ts";
import type { ZipFile } from "./zip-file.ts";
import { reading } from "./zip-reader.ts";

/** Before gzip. Both ends hold a delta in memory, and past this the plain zip does nearly as well. */
export const MAX_DELTA_BYTES = 64 * 1024 * 1024;
const PIECE_BYTES = 1024 * 1024;

/** Only a hint that the bytes are the same: the digest of the whole decides. */
const keyOf = ({ crc, storedSize }: ZipRecord) => crc * 2 ** 21 + (storedSize % 2 ** 21);

function withWindow<T>(zip: ZipFile, use: (window: ByteWindow) => T): T {
  const window = new ByteWindow(zip);
  try {
    return reading(zip, () => use(window));
  } finally {
    window.close();
  }
}

/** All that a sender needs to know of a base: a number for each entry. */
export const keysOf = (base: ZipFile): number[] => withWindow(base, readDirectory).map(keyOf);

/** Undefined where it would save little. */
export function makeDelta(zip: ZipFile, baseKeys: readonly number[]): Uint8Array | undefined {
  const numbers = new Map(baseKeys.map((key, index) => [key, index + 1]));
  return withWindow(zip, (window) => {
    const known = readDirectory(window)
      .filter((record) => numbers.has(keyOf(record)))
      .sort((a, b) => a.offset - b.offset);
    const size = known.reduce((rest, { storedSize }) => rest - storedSize + 8, zip.size + 8);
    if (size > Math.min(MAX_DELTA_BYTES, zip.size * 0.9)) return undefined;
    // Entries of a strange zip may overlap.
    if (known.some((one, at) => one.offset + one.storedSize > (known[at + 1]?.offset ?? zip.size)))
      return undefined;
    const delta = Buffer.allocUnsafe(size);
    let [position, filled] = [0, 0];
    function step(until: number, number: number): void {
      filled = delta.writeUInt32LE(until - position, filled);
      filled += window.read(position, until - position).copy(delta, filled);
      filled = delta.writeUInt32LE(number, filled);
    }
    for (const record of known) {
      const start = dataStart(window, record);
      step(start, numbers.get(keyOf(record)) ?? 0);
      position = start + record.storedSize;
    }
    step(zip.size, 0);
    return gzipSync(delta, { level: 1 });
  });
}

const invalid = (thrown?: unknown) =>
  failure(
    {
      code: "delta-invalid",
      cause: "the delta is damaged, too large, or of another base",
      fix: "Send the whole bundle.",
    },
    thrown,
  );

/** Gives the zip's bytes, which the caller must check against its digest. */
export async function* applyDelta(base: ZipFile, packed: Uint8Array): AsyncIterable<Uint8Array> {
  const delta = await promisify(gunzip)(packed, {
    maxOutputLength: MAX_DELTA_BYTES,
    chunkSize: PIECE_BYTES,
  }).catch((thrown) => {
    throw invalid(thrown);
  });
  const window = new ByteWindow(base);
  try {
    const records = reading(base, () => readDirectory(window));
    let [pieces, held]: [Buffer[], number] = [[], 0];
    for (const piece of piecesOf(delta, base, window, records)) {
      pieces.push(piece);
      held += piece.length;
      if (held < PIECE_BYTES && pieces.length < 4096) continue;
      yield Buffer.concat(pieces);
      [pieces, held] = [[], 0];
      await new Promise(setImmediate);
    }
    yield Buffer.concat(pieces);
  } finally {
    window.close();
  }
}

function* piecesOf(
  delta: Buffer,
  base: ZipFile,
  window: ByteWindow,
  records: readonly ZipRecord[],
): Iterable<Buffer> {
  for (let at = 0; at < delta.length; ) {
    const end = at + 4 + (at + 4 <= delta.length ? delta.readUInt32LE(at) : 0);
    if (end + 4 > delta.length) throw invalid();
    yield delta.subarray(at + 4, end);
    const number = delta.readUInt32LE(end);
    at = end + 4;
    if (number === 0) continue;
    const record = records[number - 1];
    if (!record) throw invalid();
    const start = reading(base, () => dataStart(window, record));
    for (let done = 0; done < record.storedSize; done += PIECE_BYTES)
      yield window.read(start + done, Math.min(PIECE_BYTES, record.storedSize - done));
  }
}
