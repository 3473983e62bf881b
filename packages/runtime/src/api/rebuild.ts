import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import {
  applyDelta,
  digestInName,
  MAX_DELTA_BYTES,
  messageOf,
  type OpenArchive,
  receiveArchive,
} from "@bundlewright/core";
import { MAX_ARCHIVE_BYTES } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";

/** The bundle that a base and an uploaded delta give. 409 tells the client to send the whole. */
export async function rebuild(
  base: OpenArchive | undefined,
  folder: string,
  deltaName: string | undefined,
): Promise<OpenArchive> {
  if (!base) throw new Refusal(409, "the base is not loaded: send the whole bundle");
  if (deltaName === undefined) return base;
  const digest = digestInName(deltaName);
  if (!digest) throw new Refusal(400, "the file name of a delta must end in -DIGEST.zip");
  const delta = join(folder, "delta");
  if ((await stat(delta)).size > MAX_DELTA_BYTES) throw new Refusal(413, "the delta is larger than 64 MiB");
  const fileOf = () => join(folder, "rebuilt");
  const receiving = { folder, fileOf, label: deltaName, digest, size: MAX_ARCHIVE_BYTES, mode: 0o600 };
  return receiveArchive(applyDelta(base, await readFile(delta)), receiving).catch((thrown) => {
    throw new Refusal(409, `the bundle cannot be rebuilt from its delta: ${messageOf(thrown)}`);
  });
}
