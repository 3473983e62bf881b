// Reads the central directory, as PKWARE's APPNOTE 6.3 describes it. Throws plain errors that say what is wrong.

import { isUtf8 } from "node:buffer";
import { MAX_ENTRIES } from "../limits.ts";
import { quote } from "../problem.ts";
import type { ByteWindow } from "./byte-window.ts";

export interface ZipRecord {
  /** Never absolute and never with `..`. */
  readonly name: string;
  /** Unix type and permissions, or 0. */
  readonly mode: number;
  /** Undefined where it is encrypted, or neither stored nor deflated. */
  readonly method: "stored" | "deflated" | undefined;
  readonly crc: number;
  readonly size: number;
  readonly storedSize: number;
  /** Of its local header. */
  readonly offset: number;
}

/** The names are held in memory. */
const MAX_DIRECTORY_MIB = 256;
const MAX_32 = 0xffffffff;
const END = Buffer.from("PK\x05\x06", "latin1");
const END_SIZE = 22;
const METHODS = new Map<number, ZipRecord["method"]>([
  [0, "stored"],
  [8, "deflated"],
]);
/** Code page 437 from byte 128 on, in which a name stands unless it is UTF-8. */
const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";

const u64 = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));

export function readDirectory(zip: ByteWindow): ZipRecord[] {
  const { count, start } = findDirectory(zip);
  if (count > MAX_ENTRIES) throw new Error(`it has ${count} entries, and the limit is ${MAX_ENTRIES}`);
  const records: ZipRecord[] = [];
  for (let position = start; records.length < count; ) {
    if (position - start > MAX_DIRECTORY_MIB * 1024 ** 2)
      throw new Error(`its directory is past the limit of ${MAX_DIRECTORY_MIB} MiB`);
    let at = zip.hold(position, 46);
    if (zip.view.getUint32(at, true) !== 0x02014b50) throw new Error("its directory is damaged");
    const nameEnd = 46 + zip.view.getUint16(at + 28, true);
    const extraEnd = nameEnd + zip.view.getUint16(at + 30, true);
    at = zip.hold(position, extraEnd);
    const { bytes, view } = zip;
    const record = {
      name: nameIn(bytes, at + 46, at + nameEnd),
      mode: view.getUint16(at + 40, true),
      method: view.getUint16(at + 8, true) & 1 ? undefined : METHODS.get(view.getUint16(at + 10, true)),
      crc: view.getUint32(at + 16, true),
      size: view.getUint32(at + 24, true),
      storedSize: view.getUint32(at + 20, true),
      offset: view.getUint32(at + 42, true),
    };
    if (extraEnd > nameEnd) widen(record, bytes.subarray(at + nameEnd, at + extraEnd));
    records.push(record);
    position += extraEnd + view.getUint16(at + 32, true);
  }
  return records;
}

/** Where an entry's stored bytes begin. */
export function dataStart(zip: ByteWindow, { name, offset, storedSize }: ZipRecord): number {
  const at = zip.hold(offset, 30);
  const start = offset + 30 + zip.view.getUint16(at + 26, true) + zip.view.getUint16(at + 28, true);
  if (zip.view.getUint32(at, true) === 0x04034b50 && start + storedSize <= zip.size) return start;
  throw new Error(`${quote(name)} is not where the directory says`);
}

function findDirectory(zip: ByteWindow): { count: number; start: number } {
  const tailSize = Math.min(zip.size, 20 + END_SIZE + 0xffff);
  const tail = zip.read(zip.size - tailSize, tailSize);
  // A comment follows the record, and may hold its signature.
  const isEnd = (at: number) =>
    at + END_SIZE <= tailSize && at + END_SIZE + tail.readUInt16LE(at + 20) === tailSize;
  let at = tail.lastIndexOf(END);
  while (at >= 0 && !isEnd(at)) at = at === 0 ? -1 : tail.lastIndexOf(END, at - 1);
  if (at < 0) throw new Error("it has no directory at its end: it is cut off, or something else");
  if (tail.readUInt16LE(at + 4) % 0xffff !== 0) throw new Error("it is one of several parts");
  if (at < 20 || tail.readUInt32LE(at - 20) !== 0x07064b50)
    return { count: tail.readUInt16LE(at + 10), start: tail.readUInt32LE(at + 16) };
  const wide = zip.read(u64(tail, at - 12), 56);
  if (wide.readUInt32LE(0) !== 0x06064b50) throw new Error("its directory is damaged");
  return { count: u64(wide, 32), start: u64(wide, 48) };
}

/** Many tools write UTF-8 without setting the flag that says so. */
function nameIn(bytes: Buffer, from: number, to: number): string {
  let name = bytes.toString("utf8", from, to);
  if (name.includes("\ufffd") && !isUtf8(bytes.subarray(from, to)))
    name = bytes
      .toString("latin1", from, to)
      .replace(/[\x80-\xff]/g, (one) => CP437.charAt(one.charCodeAt(0) - 128));
  if (name.includes("\\")) name = name.replaceAll("\\", "/");
  if (/^(\/|[a-z]:)|(^|\/)\.\.(\/|$)|\0/i.test(name))
    throw new Error(`the entry ${quote(name)} leads outside it`);
  return name;
}

/** Takes the numbers that did not fit in 32 bits from the extra fields. */
function widen(record: Record<"size" | "storedSize" | "offset", number>, extra: Buffer): void {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const keys = (["size", "storedSize", "offset"] as const).filter((key) => record[key] === MAX_32);
    if (at + 4 + 8 * keys.length > extra.length) throw new Error("its directory is damaged");
    for (const [index, key] of keys.entries()) record[key] = u64(extra, at + 4 + 8 * index);
  }
}
