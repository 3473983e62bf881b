import { readdirSync } from "node:fs";
import { join } from "node:path";
import {
  type Bundle,
  BundlewrightError,
  compareText,
  copyArchive,
  ensureMark,
  failure,
  hasMark,
  mainTag,
  openBundle,
  parseJson,
  quote,
  readText,
  removeAbandoned,
  unlessAbsent,
  writeWhole,
} from "@bundlewright/core";
import * as z from "zod";
import { fileSafe } from "../file-name.ts";
import { formatReference, type Reference } from "./reference.ts";
import type { Publication, PutResult, Repository } from "./repository.ts";

const FORMAT = "repository 1";

const record = z.object({
  name: z.string(),
  tag: z.string(),
  tags: z.array(z.string()),
  digest: z.string().regex(/^[0-9a-f]{64}$/),
  size: z.number(),
  publishedAt: z.iso.datetime(),
});

export const zipNameOf = ({ name, tag, digest }: Publication): string =>
  `${fileSafe(name)}-${fileSafe(tag)}-${digest}.zip`;

/**
 * Each publication is a zip and, written after it, a record. There is no shared index, so two
 * publishers cannot overwrite each other and a publish that is cut off leaves nothing that resolves.
 */
export class FolderRepository implements Repository {
  readonly location: string;

  constructor(folder: string) {
    this.location = folder;
  }

  async put(bundle: Bundle): Promise<PutResult> {
    ensureMark(this.location, FORMAT);
    const { descriptor, digest, size } = bundle;
    const { name, tags } = descriptor;
    const earlier = await this.list(name);
    const [latest] = earlier;
    // Later than the latest, even where this machine's clock is behind.
    const time = Math.max(Date.now(), latest ? Date.parse(latest.publishedAt) + 1 : 0);
    const publication =
      latest?.digest === digest
        ? latest
        : { name, tag: mainTag(descriptor), tags, digest, size, publishedAt: new Date(time).toISOString() };
    const isPresent = earlier.some((one) => one.digest === digest) && (await this.#isWhole(publication));
    if (!isPresent) await copyArchive(bundle, this.#zipOf(publication));
    const folder = join(this.location, fileSafe(name));
    if (publication !== latest)
      writeWhole(join(folder, `${digest}.json`), `${JSON.stringify(publication, null, 2)}\n`);
    removeAbandoned(folder);
    return { publication, outcome: isPresent ? "already-present" : "stored" };
  }

  async resolve(reference: Reference): Promise<Publication> {
    const { name, tag, digest } = reference;
    const all = await this.list(name);
    const found = all.find(
      (one) =>
        (tag === undefined || one.tag === tag || one.tags.includes(tag)) &&
        (digest ?? one.digest) === one.digest,
    );
    if (found) return found;
    const tags = [...new Set(all.map((one) => one.tag))].slice(0, 10);
    throw failure({
      code: "reference-unknown",
      file: this.location,
      cause: `this repository has no ${quote(formatReference(reference))}`,
      fix:
        tags.length > 0
          ? `Its latest tags of that name are ${tags.join(", ")}.`
          : 'Publish it first, or see "bundlewright list".',
    });
  }

  get(publication: Publication): Promise<Bundle> {
    return openBundle(this.#zipOf(publication));
  }

  async list(name?: string): Promise<Publication[]> {
    const names = this.#namesIn(this.location);
    if (!hasMark(this.location, FORMAT) && names?.length !== 0) {
      const cause = names ? "nothing was ever published to this folder" : "there is no such folder";
      throw failure({
        code: "repository-missing",
        file: this.location,
        cause,
        fix: "Check the path, or publish to it first.",
      });
    }
    return (name === undefined ? (names ?? []) : [fileSafe(name)])
      .map((folder) => join(this.location, folder))
      .flatMap((folder) => (this.#namesIn(folder) ?? []).map((file) => join(folder, file)))
      .filter((file) => /[\\/][0-9a-f]{64}\.json$/.test(file))
      .map(readRecord)
      .filter((one) => (name ?? one.name) === one.name)
      .sort(
        (a, b) =>
          compareText(a.name, b.name) || compareText(b.publishedAt + b.digest, a.publishedAt + a.digest),
      );
  }

  #namesIn(folder: string): string[] | undefined {
    return unlessAbsent(folder, () => readdirSync(folder));
  }

  #zipOf(publication: Publication): string {
    return join(this.location, fileSafe(publication.name), zipNameOf(publication));
  }

  /** Publishing again mends a zip that was damaged or removed. */
  async #isWhole(publication: Publication): Promise<boolean> {
    try {
      return Boolean(await this.get(publication));
    } catch (thrown) {
      if (thrown instanceof BundlewrightError) return false;
      throw thrown;
    }
  }
}

function readRecord(file: string): Publication {
  const { data } = record.safeParse(parseJson(readText(file) ?? ""));
  if (data) return data;
  const fix = "Remove it, and publish that bundle again.";
  throw failure({ code: "repository-damaged", file, cause: "this record of a publication is damaged", fix });
}
