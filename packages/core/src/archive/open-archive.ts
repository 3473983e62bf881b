import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { basename, posix, resolve } from "node:path";
import { CONFIGURATION_SCRIPT, DESCRIPTOR_FILE, type Descriptor } from "../descriptor/descriptor.ts";
import { type Conf, readConf, readDescriptor } from "../descriptor/read-descriptor.ts";
import { fileFailure } from "../files/file-failure.ts";
import { decodeText } from "../files/text.ts";
import { isJsonObject, type JsonObject } from "../json.ts";
import { refuseOversize, SIZE_LIMITS } from "../limits.ts";
import { failure } from "../problem.ts";
import { digestInName } from "./digest-name.ts";
import type { ZipFile } from "./zip-file.ts";
import { type StoredEntry, withEntries } from "./zip-reader.ts";

/** A bundle or a configuration bundle on disk, whose digest has been checked. */
export interface OpenArchive extends ZipFile {
  /** SHA-256 of the zip, as 64 hex digits. */
  readonly digest: string;
  readonly conf: Conf | undefined;
  /** The top folder, with its slash; empty where the archive has none. */
  readonly top: string;
  /** Gives the zip's bytes afresh on each call, so that a failed upload can start over. */
  open(): AsyncIterable<Uint8Array>;
}

export interface Bundle extends OpenArchive {
  readonly conf: Conf;
  readonly descriptor: Descriptor;
}

const TRAILER = /\nsha-256\/([0-9a-f]{64})$/;
export const TRAILER_SIZE = 73;

/** ConductR's tools state the digest in the file's name, in a trailer after the zip, or in both. */
export async function openArchive(path: string, label?: string): Promise<OpenArchive> {
  const file = resolve(path);
  const named = label ?? file;
  const { size, digest, trailer } = await measure(file).catch((thrown) => {
    throw fileFailure("read", file, thrown);
  });
  const claimed = [digestInName(basename(named)), trailer].find((claim) => claim && claim !== digest);
  if (claimed) throw digestMismatch(named, digest, claimed);
  return readArchive({ file, size, label }, digest);
}

export const digestMismatch = (file: string, digest: string, claimed: string) =>
  failure({
    code: "digest-mismatch",
    file,
    cause: `its digest is ${digest}, but it claims ${claimed}`,
    fix: "It is damaged or was changed: build or fetch it again.",
  });

export const trailerIn = (tail: Uint8Array): string | undefined =>
  TRAILER.exec(Buffer.from(tail).toString("latin1"))?.[1];

export const withBytes = (zip: ZipFile): ZipFile & Pick<OpenArchive, "open"> => ({
  ...zip,
  open: () => createReadStream(zip.file, { end: zip.size - 1, highWaterMark: 256 * 1024 }),
});

/** For a zip whose digest is known. */
export function readArchive(zip: ZipFile, digest: string): Promise<OpenArchive> {
  const named = zip.label ?? zip.file;
  return withEntries(zip, async (entries) => {
    const entry = shallowest(entries, DESCRIPTOR_FILE);
    const confName = `${named}!${DESCRIPTOR_FILE}`;
    refuseOversize(entry?.size ?? 0, SIZE_LIMITS.descriptor, confName);
    const conf = entry && { file: confName, text: decodeText(await entry.read(), confName) };
    const top = posix.dirname((entry ?? shallowest(entries, CONFIGURATION_SCRIPT))?.name ?? "");
    return { ...withBytes(zip), digest, conf, top: top === "." ? "" : `${top}/` };
  });
}

/** True of an archive that can only be laid over a bundle. */
export const isConfiguration = ({ conf }: OpenArchive): boolean => !conf || !("version" in readConf(conf));

export function asBundle(archive: OpenArchive, configuration?: OpenArchive): Bundle {
  const { conf, label, file } = archive;
  // As when a glob matches two builds. Ours alone can be told apart: others' overlays may set every key.
  if (configuration?.conf && isOwnBundle(readConf(configuration.conf))) {
    const fix = 'Give one bundle, and after it at most a file made by "dist --environment".';
    throw failure({
      code: "not-a-configuration",
      file: configuration.label ?? configuration.file,
      cause: "this is a second bundle, not a configuration bundle",
      fix,
    });
  }
  if (conf && !isConfiguration(archive)) {
    return { ...archive, conf, descriptor: readDescriptor(conf, configuration?.conf) };
  }
  throw failure({
    code: "not-a-bundle",
    file: label ?? file,
    cause: conf
      ? `this is a configuration bundle, or its ${DESCRIPTOR_FILE} lacks "version"`
      : `this zip has no ${DESCRIPTOR_FILE}`,
    fix: 'Give a bundle made by "bundlewright dist". A configuration bundle only goes to the runtime, as the second argument of "load".',
  });
}

export const openBundle = async (path: string): Promise<Bundle> => asBundle(await openArchive(path));

const isOwnBundle = ({ annotations }: JsonObject): boolean =>
  isJsonObject(annotations) &&
  isJsonObject(annotations.bundlewright) &&
  "version" in annotations.bundlewright;

function shallowest(entries: readonly StoredEntry[], name: string): StoredEntry | undefined {
  const isNamed = (entry: StoredEntry) => entry.name.endsWith(name) && posix.basename(entry.name) === name;
  const depth = (entry: StoredEntry) => entry.name.split("/").length;
  return entries
    .filter((entry) => entry.kind === "file" && isNamed(entry))
    .sort((a, b) => depth(a) - depth(b))[0];
}

async function measure(file: string): Promise<{ size: number; digest: string; trailer?: string }> {
  const handle = await open(file);
  try {
    const whole = (await handle.stat()).size;
    const tail = await handle.read(
      Buffer.alloc(TRAILER_SIZE),
      0,
      TRAILER_SIZE,
      Math.max(0, whole - TRAILER_SIZE),
    );
    const trailer = trailerIn(tail.buffer);
    const size = trailer ? whole - TRAILER_SIZE : whole;
    const hash = createHash("sha256");
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (let at = 0, got = -1; at < size && got !== 0; at += got) {
      got = (await handle.read(buffer, 0, Math.min(buffer.length, size - at), at)).bytesRead;
      hash.update(buffer.subarray(0, got));
    }
    return { size, digest: hash.digest("hex"), trailer };
  } finally {
    await handle.close();
  }
}
