import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { Readable } from "node:stream";
import { crc32, inflateRawSync } from "node:zlib";
import yauzl from "yauzl";
import { attempt } from "../files/file-failure.ts";
import { BundlewrightError, failure, messageOf } from "../problem.ts";
import type { ZipFile } from "./zip-file.ts";

export interface StoredEntry {
  /** Never absolute and never with `..`: yauzl refuses those. */
  readonly name: string;
  readonly kind: "file" | "folder" | "link";
  readonly executable: boolean;
  readonly size: number;
  readonly crc: number;
  /** Holds the whole content in memory. */
  read(): Promise<Buffer>;
  stream(): Promise<Readable>;
}

/** Reads are small and nearly always cached, so a trip through the thread pool only costs time. */
class Reader extends yauzl.RandomAccessReader {
  readonly #file: string;
  readonly #fd: number;

  constructor(file: string, fd: number) {
    super();
    this.#file = file;
    this.#fd = fd;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return end > start ? createReadStream(this.#file, { start, end: end - 1 }) : Readable.from([]);
  }

  override read(
    buffer: Buffer,
    offset: number,
    size: number,
    position: number,
    done: (thrown: Error | null) => void,
  ) {
    try {
      const isShort = readSync(this.#fd, buffer, offset, size, position) < size;
      setImmediate(done, isShort ? new Error("the file ends too soon") : null);
    } catch (thrown) {
      setImmediate(done, new Error(messageOf(thrown)));
    }
  }
}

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

/** Calls `use` with the archive's entries, which can be read until it returns. */
export async function withEntries<T>(zip: ZipFile, use: (entries: StoredEntry[]) => Promise<T>): Promise<T> {
  const fd = attempt("read", zip.file, () => openSync(zip.file, "r"));
  const guarded = <R>(work: Promise<R>) =>
    work.catch((thrown) => {
      throw thrown instanceof BundlewrightError ? thrown : damagedArchive(zip, messageOf(thrown), thrown);
    });

  async function readWhole(archive: yauzl.ZipFile, entry: yauzl.Entry): Promise<Buffer> {
    const { compressionMethod, compressedSize, uncompressedSize, fileName } = entry;
    if (!entry.canDecodeFileData())
      throw new Error(`${fileName} is encrypted, or neither stored nor deflated`);
    if (compressedSize > 2 * uncompressedSize + 1024) throw new Error(`${fileName} has a wrong size`);
    const { fileDataStart } = await archive.readLocalFileHeaderPromise(entry, { minimal: true });
    const stored = Buffer.allocUnsafe(compressedSize);
    const data = stored.subarray(0, readSync(fd, stored, 0, compressedSize, fileDataStart));
    const content =
      compressionMethod === 0 ? data : inflateRawSync(data, { maxOutputLength: uncompressedSize + 1 });
    if (content.length !== uncompressedSize) throw new Error(`${fileName} has a wrong size`);
    if (crc32(content) !== entry.crc32) throw new Error(`${fileName} is damaged`);
    return content;
  }

  async function list(): Promise<StoredEntry[]> {
    const options = { autoClose: false, lazyEntries: true };
    const archive = await yauzl.fromRandomAccessReaderPromise(new Reader(zip.file, fd), zip.size, options);
    const entries: StoredEntry[] = [];
    for await (const entry of archive.eachEntry()) {
      const mode = entry.externalFileAttributes >>> 16;
      entries.push({
        name: entry.fileName,
        kind: entry.fileName.endsWith("/") ? "folder" : (mode & 0o170000) === 0o120000 ? "link" : "file",
        executable: (mode & 0o111) !== 0,
        size: entry.uncompressedSize,
        crc: entry.crc32,
        read: () => guarded(readWhole(archive, entry)),
        stream: () => guarded(archive.openReadStreamPromise(entry)),
      });
    }
    return entries;
  }

  try {
    return await use(await guarded(list()));
  } finally {
    closeSync(fd);
  }
}
