import { failure } from "@bundlewright/core";
import pMap from "p-map";
import { isSuccess } from "../../http/request.ts";
import { send } from "../../http/send.ts";
import type { Observer } from "../../observer.ts";
import { isWanted, type Publication, readRecord, zipNameOf } from "../publication.ts";
import type { Shelf, Store } from "../store.ts";
import { type Entry, entriesOf, releasePrefix, releaseTag } from "./layout.ts";
import { publishRelease } from "./publish-release.ts";
import { Releases } from "./releases.ts";

/** GitHub's secondary rate limit counts requests that run at once. */
const FEW_AT_ONCE = { concurrency: 4 };

/** Each version of a name is a release, with a zip and a record for each publication. */
export function githubStore(owner: string, repo: string, observer: Observer): Store {
  const repository = `${owner}/${repo}`;
  const location = `github://${repository}`;
  let made: Releases | undefined;
  const releases = () => {
    made ??= new Releases(repository, observer);
    return made;
  };
  /** An asset never changes, so each record is downloaded once. */
  const records = new Map<number, Promise<Publication>>();
  const found = new WeakMap<Publication, Entry>();

  async function download(entry: Entry): Promise<Publication> {
    const { request, server, refused } = releases().content(entry.record);
    const reply = await send(request, server);
    if (!isSuccess(reply)) throw refused(reply);
    const publication = readRecord(
      reply.text,
      `${entry.record.name} of the release ${entry.release.tag_name}`,
    );
    found.set(publication, entry);
    return publication;
  }

  function read(entry: Entry): Promise<Publication> {
    const record = records.get(entry.record.id) ?? download(entry);
    records.set(entry.record.id, record);
    record.catch(() => records.delete(entry.record.id));
    return record;
  }

  async function shelf(name: string): Promise<Shelf> {
    const listed = await releases().all();
    const entries = entriesOf(listed).filter(({ release }) =>
      release.tag_name.startsWith(releasePrefix(name)),
    );
    return {
      all: () => pMap(entries, read, FEW_AT_ONCE),
      async find(wanted) {
        const { tag, digest } = wanted;
        for (const entry of entries) {
          const mayHaveTag =
            tag === undefined || entry.tagCount > 1 || entry.release.tag_name === releaseTag(name, tag);
          const publication =
            mayHaveTag && (digest ?? entry.digest) === entry.digest ? await read(entry) : undefined;
          if (publication && isWanted(publication, wanted)) return publication;
        }
        return undefined;
      },
      put: (archive, publication) =>
        publishRelease({ releases: releases(), repository, archive, publication, observer }, listed),
    };
  }

  return {
    location,
    shelf,
    all: async () => pMap(entriesOf(await releases().all()), read, FEW_AT_ONCE),
    async zipOf(publication) {
      const entry =
        found.get(publication) ??
        entriesOf(await releases().all()).find(({ digest }) => digest === publication.digest);
      if (entry) return releases().content(entry.zip);
      throw failure({
        code: "reference-unknown",
        cause: `${location} has no ${zipNameOf(publication)}`,
        fix: "Publish it again.",
      });
    },
  };
}
