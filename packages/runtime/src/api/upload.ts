import { createWriteStream } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { errorCode, fileFailure, messageOf, type OpenArchive, openArchive } from "@bundlewright/core";
import { MAX_ARCHIVE_BYTES, type UploadPart } from "@bundlewright/protocol";
import busboy from "busboy";
import { Refusal } from "../http.ts";
import { rebuild } from "./rebuild.ts";

const SILENCE_MS = 120_000;
const MAX_PARTS = 16;
/** A bundle, a configuration bundle, and room for the rest. */
const MAX_UPLOAD_BYTES = MAX_ARCHIVE_BYTES + 256 * 1024 ** 2;

/** The descriptor is read from the archive, not from its copy: only the archive has a digest. */
const KEPT_PARTS: readonly string[] = ["bundle", "delta", "configuration"] satisfies UploadPart[];

export interface UploadOptions {
  readonly scratch: string;
  /** For an upload that names a loaded bundle in place of bringing its own. Undefined if that is gone. */
  base?(): OpenArchive | undefined;
}

/** Calls `use` with the uploaded archives, their digests checked, and removes them afterwards. */
export async function withUpload<T>(
  request: IncomingMessage,
  { scratch, base }: UploadOptions,
  use: (bundle: OpenArchive, configuration: OpenArchive | undefined) => Promise<T>,
): Promise<T> {
  if (Number(request.headers["content-length"]) > MAX_UPLOAD_BYTES)
    throw new Refusal(413, "the upload is past the limit of 4 GiB for a bundle");
  const folder = await mkdtemp(join(scratch, "upload-")).catch((thrown) => {
    throw fileFailure("write", scratch, thrown);
  });
  try {
    const filenames = await receive(request, folder);
    const open = (part: UploadPart) => {
      const filename = filenames.get(part);
      return filename === undefined ? undefined : openArchive(join(folder, part), filename);
    };
    const bundle = await (base ? rebuild(base(), folder, filenames.get("delta")) : open("bundle"));
    if (!bundle) throw new Refusal(400, 'the upload has no part "bundle" with a file name');
    return await use(bundle, await open("configuration"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Gives the file name that each kept part came with. */
async function receive(request: IncomingMessage, folder: string): Promise<Map<string, string>> {
  const filenames = new Map<string, string>();
  const writes: Promise<void>[] = [];
  try {
    await new Promise((resolve, reject) => {
      // Busboy reports a limit once it is reached, and drops the parts that follow.
      const limits = { fileSize: MAX_ARCHIVE_BYTES, parts: MAX_PARTS + 1 };
      const parser = busboy({ headers: request.headers, limits });
      const fail = (thrown: Error) => {
        reject(thrown);
        // The rest is read and dropped, so that the sender gets to see the reason.
        request.unpipe(parser).resume();
        parser.destroy(thrown);
      };
      parser.on("partsLimit", () =>
        // Busboy cannot be destroyed while it is in the middle of a chunk.
        process.nextTick(fail, new Refusal(413, `the upload is past the limit of ${MAX_PARTS} parts`)),
      );
      parser.on("file", (part, stream, { filename = "" }) => {
        if (!KEPT_PARTS.includes(part)) return void stream.on("error", fail).resume();
        stream
          .on("error", fail)
          .on("limit", () => fail(new Refusal(413, `the part "${part}" is larger than 4 GiB`)));
        if (filenames.has(part)) return fail(new Refusal(400, `the upload has two parts "${part}"`));
        filenames.set(part, filename || `${part}.zip`);
        writes.push(pipeline(stream, createWriteStream(join(folder, part), { mode: 0o600 })));
        writes.at(-1)?.catch(fail);
      });
      request.setTimeout(SILENCE_MS, () => request.destroy(new Error("it stalled")));
      request.on("error", fail).pipe(parser).on("error", fail).on("finish", resolve);
    });
    await Promise.all(writes);
    return filenames;
  } catch (thrown) {
    await Promise.allSettled(writes);
    if (thrown instanceof Refusal) throw thrown;
    if (/^E(NOSPC|DQUOT|FBIG|IO|ROFS)$/.test(errorCode(thrown) ?? ""))
      throw fileFailure("write", folder, thrown);
    throw new Refusal(400, `the upload is not whole multipart/form-data: ${messageOf(thrown)}`);
  } finally {
    request.socket?.setTimeout(0);
  }
}
