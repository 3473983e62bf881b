import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder, parseJson, readText, unlessAbsent, writeWhole } from "@bundlewright/core";
import { ifWritable, isCached } from "../download-cache.ts";
import { type Publication, publicationRecord, writeRecord } from "./publication.ts";

const root = () => join(cacheFolder(), "publications");
const folderOf = (location: string) => createHash("sha256").update(location).digest("hex").slice(0, 32);
const namesIn = (folder: string) => unlessAbsent(folder, () => readdirSync(folder)) ?? [];

/** Keeps what a downloaded zip was published as, so that its name and tags resolve offline. */
export function remember(location: string, publication: Publication): void {
  const file = join(root(), folderOf(location), `${publication.digest}.json`);
  const record = writeRecord(publication);
  ifWritable(() => readText(file) === record || writeWhole(file, record));
}

/** Those whose zip is still in the cache. Without a location, those of every repository. */
export function knownPublications(location?: string): Publication[] {
  return (location === undefined ? namesIn(root()) : [folderOf(location)])
    .flatMap((folder) => namesIn(join(root(), folder)).map((name) => join(root(), folder, name)))
    .flatMap((file) => publicationRecord.safeParse(parseJson(readText(file) ?? "")).data ?? [])
    .filter(({ digest }) => isCached(digest));
}
