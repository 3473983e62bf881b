import {
  BundlewrightError,
  failure,
  type OpenArchive,
  openArchive,
  type Provenance,
  quote,
} from "@bundlewright/core";
import { downloadArchive } from "../download-cache.ts";
import type { Observer } from "../observer.ts";
import { identify } from "./identify.ts";
import { knownPublications, remember } from "./known-publications.ts";
import { inOrder, isWanted, type Publication, tagsOf, zipNameOf } from "./publication.ts";
import { formatReference, type Reference } from "./reference.ts";
import type { Store } from "./store.ts";

export interface RepositoryOptions extends Observer {
  /** Uses only what earlier downloads left in the cache. */
  readonly offline?: boolean;
}

export interface PutResult {
  readonly publication: Publication;
  readonly outcome: "stored" | "already-present";
  /** Tags that named other bytes until now, each with the digest of those. */
  readonly moved: readonly { readonly tag: string; readonly from: string }[];
}

const TAGS_IN_ADVICE = 10;

export class Repository {
  readonly location: string;
  readonly #store: Store;
  readonly #options: RepositoryOptions;

  constructor(store: Store, options: RepositoryOptions) {
    this.location = store.location;
    this.#store = store;
    this.#options = options;
  }

  /**
   * Makes this bundle the latest of its name and of each of its tags. One that is there keeps its
   * commit, since a rollback runs from a later one, unless `statedCommit` corrects it.
   */
  async put(archive: OpenArchive, provenance: Provenance = {}, statedCommit?: string): Promise<PutResult> {
    const identity = await identify(archive, provenance);
    if (this.#options.offline) {
      const cause = `nothing can be published to ${this.location} while offline`;
      throw failure({ code: "offline", cause, fix: "Leave out --offline, or publish to a folder." });
    }
    const shelf = await this.#store.shelf(identity.name, "write");
    const latest = await shelf.find({});
    const holders = await Promise.all(
      tagsOf(identity).map(async (tag) => ({ tag, holder: await shelf.find({ tag }) })),
    );
    // Later than the latest, even where this machine's clock is behind.
    const time = Math.max(Date.now(), latest ? Date.parse(latest.publishedAt) + 1 : 0);
    const isLatest = latest?.digest === archive.digest;
    const earlier = isLatest ? latest : await shelf.find({ digest: archive.digest });
    const commit = statedCommit ?? (earlier ?? identity).commit;
    const { commit: _, ...rest } = identity;
    const publication =
      isLatest && latest.commit === commit
        ? latest
        : { ...rest, ...(commit && { commit }), publishedAt: new Date(time).toISOString() };
    const { isNew, isRecorded } = await shelf.put(archive, publication);
    const outcome = isNew ? "stored" : "already-present";
    if (!isRecorded) return { publication: earlier ?? publication, outcome, moved: [] };
    const moved = holders.flatMap(({ tag, holder }) =>
      holder && holder.digest !== archive.digest ? [{ tag, from: holder.digest }] : [],
    );
    return { publication, outcome, moved };
  }

  async resolve(reference: Reference): Promise<Publication> {
    if (this.#options.offline) return this.#resolveOffline(reference);
    const shelf = await this.#store.shelf(reference.name, "read");
    const found = await shelf.find(reference);
    if (found) return found;
    const all = await shelf.all().catch((thrown) => {
      // The advice is not worth a second failure.
      if (thrown instanceof BundlewrightError) return [];
      throw thrown;
    });
    const tags = [...new Set(inOrder(all).map(({ tag }) => tag))].slice(0, TAGS_IN_ADVICE);
    throw failure({
      code: "reference-unknown",
      cause: `${this.location} has no ${quote(formatReference(reference))}`,
      fix:
        tags.length > 0
          ? `Its latest tags of that name are ${tags.join(", ")}.`
          : 'Publish it first, or see "bundlewright list". A package @scope/name is published as scope-name.',
    });
  }

  /** The archive's digest has been checked. */
  async get(publication: Publication): Promise<OpenArchive> {
    const { digest, size } = publication;
    const source = this.#options.offline ? undefined : await this.#store.zipOf(publication);
    if (typeof source === "string") return openArchive(source);
    const archive = await downloadArchive(
      source,
      { digest, size, label: zipNameOf(publication) },
      this.#options,
    );
    remember(this.location, publication);
    return archive;
  }

  /** By name, and the latest first. */
  async list(name?: string): Promise<Publication[]> {
    if (this.#options.offline)
      return inOrder(knownPublications(this.location).filter((one) => (name ?? one.name) === one.name));
    return inOrder(await (name === undefined ? this.#store : await this.#store.shelf(name, "read")).all());
  }

  #resolveOffline(reference: Reference): Publication {
    // A digest names the same bytes wherever they came from.
    const known = knownPublications(reference.digest === undefined ? this.location : undefined);
    const found = inOrder(known).find((one) => one.name === reference.name && isWanted(one, reference));
    if (found) return found;
    const cause = `the cache has no ${quote(formatReference(reference))} from ${this.location}`;
    throw failure({ code: "offline", cause, fix: "Fetch it once without --offline." });
  }
}
