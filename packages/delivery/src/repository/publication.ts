import { compareText, failure, type Provenance, parseJson } from "@bundlewright/core";
import * as z from "zod";
import { fileSafe } from "../file-name.ts";
import type { Reference } from "./reference.ts";

export interface Publication extends Provenance {
  readonly name: string;
  /** The first of `tags`, or `v` and the compatibility version for a bundle with none. */
  readonly tag: string;
  readonly tags: readonly string[];
  readonly digest: string;
  readonly size: number;
  readonly publishedAt: string;
}

export const publicationRecord = z.object({
  name: z.string(),
  tag: z.string(),
  tags: z.array(z.string()),
  digest: z.string().regex(/^[0-9a-f]{64}$/),
  size: z.number(),
  publishedAt: z.iso.datetime(),
  description: z.string().optional(),
  license: z.string().optional(),
  source: z.string().optional(),
  commit: z.string().optional(),
}) satisfies z.ZodType<Publication>;

export const writeRecord = (publication: Publication): string => `${JSON.stringify(publication, null, 2)}\n`;

export function readRecord(text: string, place: string): Publication {
  const { data } = publicationRecord.safeParse(parseJson(text));
  if (data) return data;
  const cause = `the record ${place} is damaged`;
  throw failure({
    code: "repository-damaged",
    cause,
    fix: "Publish that bundle again, or remove the record.",
  });
}

export type Wanted = Omit<Reference, "name">;

export const tagsOf = ({ tag, tags }: Pick<Publication, "tag" | "tags">): string[] => [
  ...new Set([tag, ...tags]),
];

export const isWanted = (publication: Publication, { tag, digest }: Wanted): boolean =>
  (tag === undefined || tagsOf(publication).includes(tag)) &&
  (digest ?? publication.digest) === publication.digest;

/** By name, the latest first, and each zip once. */
export function inOrder(publications: readonly Publication[]): Publication[] {
  const seen = new Set<string>();
  return publications
    .toSorted(
      (a, b) =>
        compareText(a.name, b.name) || compareText(b.publishedAt + b.digest, a.publishedAt + a.digest),
    )
    .filter(({ digest }) => !seen.has(digest) && seen.add(digest));
}

export const zipNameOf = ({ name, tag, digest }: Publication): string =>
  `${fitted(`${fileSafe(name)}-${fileSafe(tag)}`)}-${digest}.zip`;

/** A file's name holds 255 bytes, and npm allows a version of 256. */
const fitted = (stem: string) => stem.slice(0, 186);
