import { type OpenArchive, parseJson } from "@bundlewright/core";
import pMap from "p-map";
import { fileSafe } from "../file-name.ts";
import type { Download } from "../http/download.ts";
import {
  inOrder,
  isWanted,
  type Publication,
  publicationRecord,
  readRecord,
  writeRecord,
  zipNameOf,
} from "./publication.ts";
import { AT_ONCE, type Shelf, type Store } from "./store.ts";

export const FORMAT = "repository 1";

/** A folder, or a part of a bucket. Keys have `/` between their parts. */
export interface Files {
  readonly location: string;
  /** Refuses a place that holds another format. For writing, it marks one that has no mark. */
  checkFormat(purpose: "read" | "write"): Promise<void>;
  /** The keys in one top folder, or in all of them. */
  keys(folder?: string): Promise<string[]>;
  read(key: string): Promise<string | undefined>;
  write(key: string, text: string): Promise<void>;
  /** Stores the zip unless it is there, and tells whether it did. */
  putZip(key: string, archive: OpenArchive): Promise<boolean>;
  zipAt(key: string): string | Download;
}

const zipKey = (publication: Publication) => `${fileSafe(publication.name)}/${zipNameOf(publication)}`;
const recordKey = (name: string, digest: string) => `${fileSafe(name)}/${digest}.json`;

/**
 * Each publication is a zip and, written after it, a record. There is no shared index, so two
 * publishers cannot overwrite each other and a publish that is cut off leaves nothing that resolves.
 */
export function recordStore(files: Files): Store {
  async function recordsAt(keys: readonly string[], purpose = "read"): Promise<Publication[]> {
    const read = async (key: string) => {
      const text = await files.read(key);
      // A publisher passes over a damaged record, and so can mend it. A reader cannot know what it said.
      if (purpose === "write" && !publicationRecord.safeParse(parseJson(text ?? "")).success) return [];
      return text === undefined ? [] : [readRecord(text, `${files.location}/${key}`)];
    };
    const records = keys.filter((key) => /^[^/]+\/[0-9a-f]{64}\.json$/.test(key));
    return inOrder((await pMap(records, read, AT_ONCE)).flat());
  }

  async function shelf(name: string, purpose: "read" | "write"): Promise<Shelf> {
    await files.checkFormat(purpose);
    // A file system that ignores case keeps "Shop" and "shop" in one folder.
    const named = async (keys: readonly string[]) =>
      (await recordsAt(keys, purpose)).filter((one) => one.name === name);
    let listing: Promise<Publication[]> | undefined;
    const all = () => {
      listing ??= files.keys(fileSafe(name)).then(named);
      return listing;
    };
    return {
      all,
      find: async (wanted) =>
        (await (wanted.digest ? named([recordKey(name, wanted.digest)]) : all())).find((one) =>
          isWanted(one, wanted),
        ),
      async put(archive, publication) {
        const isNew = await files.putZip(zipKey(publication), archive);
        if (!(await all()).includes(publication))
          await files.write(recordKey(name, publication.digest), writeRecord(publication));
        return { isNew, isRecorded: true };
      },
    };
  }

  return {
    location: files.location,
    shelf,
    async all() {
      await files.checkFormat("read");
      return recordsAt(await files.keys());
    },
    zipOf: async (publication) => files.zipAt(zipKey(publication)),
  };
}
