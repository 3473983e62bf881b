import { crc32 } from "node:zlib";
import type { Compressed, PieceKind } from "./deflate.ts";

// One compressed piece, in the form that threads pass around and the cache stores:
//   0 CRC-32 of all that follows   4 SHA-256 of the content   36 kind   37 deflated
//  38 CRC-32 of the content       42 size of the data         46 data
const HEADER = 46;
const KINDS: readonly PieceKind[] = ["whole", "more", "last"];

export interface Piece extends Compressed {
  /** Of the content, as the zip format wants it. */
  readonly crc: number;
}

export function makeRecord(
  hash: Buffer,
  kind: PieceKind,
  crc: number,
  { deflated, data }: Compressed,
): Buffer {
  const record = Buffer.allocUnsafe(HEADER + data.length);
  record.set(hash, 4);
  record[36] = KINDS.indexOf(kind);
  record[37] = Number(deflated);
  record.writeUInt32LE(crc, 38);
  record.writeUInt32LE(data.length, 42);
  record.set(data, HEADER);
  record.writeUInt32LE(crc32(record.subarray(4)), 0);
  return record;
}

export const isWhole = (record: Buffer): boolean =>
  record.length >= HEADER &&
  record.readUInt32LE(42) === record.length - HEADER &&
  record.readUInt32LE(0) === crc32(record.subarray(4));

export const isRecordOf = (record: Buffer, hash: Buffer, kind: PieceKind): boolean =>
  isWhole(record) && hash.compare(record, 4, 36) === 0 && record[36] === KINDS.indexOf(kind);

/** Enough of the hash to find a record. `isRecordOf` checks all of it. */
export const lookupKey = (hash: Buffer, kind: PieceKind): number =>
  hash.readUIntLE(0, 6) + KINDS.indexOf(kind);
export const keyOfRecord = (records: Buffer, at: number): number =>
  records.readUIntLE(at + 4, 6) + records.readUInt8(at + 36);

export function* piecesIn(records: Buffer): Generator<Piece> {
  for (let at = 0; at < records.length; ) {
    const end = skipRecords(records, at, 1);
    const data = new Uint8Array(records.buffer, records.byteOffset + at + HEADER, end - at - HEADER);
    yield { deflated: records[at + 37] === 1, crc: records.readUInt32LE(at + 38), data };
    at = end;
  }
}

/** Where the record starts that comes `count` after the one at `from`. */
export function skipRecords(records: Buffer, from: number, count: number): number {
  let at = from;
  for (let left = count; left > 0; left--) at += HEADER + records.readUInt32LE(at + 42);
  return at;
}
