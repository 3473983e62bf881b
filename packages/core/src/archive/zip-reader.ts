import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { setImmediate as breathe } from "node:timers/promises";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import { errorCode, fileFailure } from "../files/file-failure.ts";
import { MAX_LINK_BYTES, refuseOversize, SIZE_LIMITS } from "../limits.ts";
import { BundlewrightError, failure, messageOf, quote } from "../problem.ts";
import { ByteWindow } from "./byte-window.ts";
import { dataStart, readDirectory, type ZipRecord } from "./zip-directory.ts";
import type { ZipFile } from "./zip-file.ts";

export interface StoredEntry {
  /** Never absolute and never with `..`. */
  readonly name: string;
  readonly kind: "file" | "folder" | "link";
  readonly executable: boolean;
  readonly size: number;
  readonly crc: number;
  /** Holds the whole content in memory. */
  read(): Promise<Buffer>;
  stream(): Promise<Readable>;
}

/** Between so many entries the rest of the process gets a turn: it may be a proxy. */
const READS_AT_A_TIME = 16;

export const damagedArchive = ({ file, label }: ZipFile, why: string, thrown?: unknown) =>
  failure(
    {
      code: "archive-invalid",
      file: label ?? file,
      cause: `this is not a usable zip: ${why}`,
      fix: "Build or fetch the bundle again.",
    },
    thrown,
  );

/** Blames the archive for whatever goes wrong. */
export function reading<T>(zip: ZipFile, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    throw thrown instanceof BundlewrightError ? thrown : damagedArchive(zip, messageOf(thrown), thrown);
  }
}

/** Calls `use` with the archive's entries, which can be read until it returns. */
export async function withEntries<T>(zip: ZipFile, use: (entries: StoredEntry[]) => Promise<T>): Promise<T> {
  const window = new ByteWindow(zip);
  let reads = 0;
  const entryOf = (record: ZipRecord): StoredEntry => ({
    name: record.name,
    kind: record.name.endsWith("/") ? "folder" : (record.mode & 0o170000) === 0o120000 ? "link" : "file",
    executable: (record.mode & 0o111) !== 0,
    size: record.size,
    crc: record.crc,
    async read() {
      if (++reads % READS_AT_A_TIME === 0) await breathe();
      return reading(zip, () => readWhole(window, record));
    },
    async stream() {
      const start = reading(zip, () => startOf(window, record));
      return Readable.from(piecesOf(zip, start, record), { objectMode: false });
    },
  });
  try {
    const entries = reading(zip, () => readDirectory(window)).map(entryOf);
    refuseExcess(zip, entries);
    return await use(entries);
  } finally {
    window.close();
  }
}

/** Goes by the stated sizes, since no entry is read past its own. */
function refuseExcess(zip: ZipFile, entries: readonly StoredEntry[]): void {
  const total = entries.reduce((sum, { size }) => sum + size, 0);
  refuseOversize(total, SIZE_LIMITS.unpacked, zip.label ?? zip.file);
  const link = entries.find(({ kind, size }) => kind === "link" && size > MAX_LINK_BYTES);
  if (link)
    throw damagedArchive(zip, `the link ${quote(link.name)} is past the limit of ${MAX_LINK_BYTES} bytes`);
}

function startOf(window: ByteWindow, record: ZipRecord): number {
  const { name, method, size, storedSize } = record;
  if (!method) throw new Error(`${name} is encrypted, or neither stored nor deflated`);
  if (storedSize > 2 * size + 1024) throw new Error(`${name} has a wrong size`);
  return dataStart(window, record);
}

function confirm(record: ZipRecord, size: number, crc: number): void {
  if (size !== record.size) throw new Error(`${record.name} has a wrong size`);
  if (crc !== record.crc) throw new Error(`${record.name} is damaged`);
}

function readWhole(window: ByteWindow, record: ZipRecord): Buffer {
  const stored = window.read(startOf(window, record), record.storedSize);
  const options = {
    maxOutputLength: record.size + 1,
    chunkSize: Math.max(64, Math.min(record.size + 1, 1 << 20)),
  };
  const content = record.method === "stored" ? Buffer.from(stored) : inflateRawSync(stored, options);
  confirm(record, content.length, crc32(content));
  return content;
}

async function* piecesOf(zip: ZipFile, start: number, record: ZipRecord): AsyncIterable<Buffer> {
  const chunkSize = 256 * 1024;
  const end = start + record.storedSize - 1;
  const stored =
    end < start ? Readable.from([]) : createReadStream(zip.file, { start, end, highWaterMark: chunkSize });
  const content =
    record.method === "stored" ? stored : pipeline(stored, createInflateRaw({ chunkSize }), () => {});
  let [size, crc] = [0, 0];
  try {
    for await (const piece of content) {
      size += piece.length;
      if (size > record.size) break;
      crc = crc32(piece, crc);
      yield piece;
    }
  } catch (thrown) {
    if (errorCode(thrown)?.startsWith("Z_")) throw damagedArchive(zip, `${record.name} is damaged`, thrown);
    throw fileFailure("read", zip.file, thrown);
  }
  reading(zip, () => confirm(record, size, crc));
}
