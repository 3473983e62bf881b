import { lossyName } from "../lossy-name.ts";
import { type Publication, tagsOf } from "../publication.ts";
import type { Asset, Release } from "./releases.ts";

/** What git takes in a tag, less `@` and `/`. */
const refSafe = (text: string) => lossyName(text, /^(?!.*(?:\.\.|\.$|\.lock$))\w[\w.+-]{0,99}$/);

/** Each name has releases of its own, so that an immutable release of one does not shut out the others. */
export const releasePrefix = (name: string): string => `${refSafe(name)}@`;
export const releaseTag = (name: string, tag: string): string => releasePrefix(name) + refSafe(tag);

/** GitHub renames an asset whose name holds anything else. */
export const zipAssetName = ({ name, tag, digest }: Publication): string =>
  `${releaseTag(name, tag)
    .replace("@", "-")
    .replace(/[^\w.-]/g, "_")
    .slice(0, 186)}-${digest}.zip`;

/** The name says enough to find a publication in the list of releases, so that only its own record is downloaded. */
export const recordAssetName = (publication: Publication): string =>
  `${publication.digest}.${Date.parse(publication.publishedAt)}.${tagsOf(publication).length}.json`;

export interface Entry {
  readonly release: Release;
  readonly record: Asset;
  readonly zip: Asset;
  readonly digest: string;
  readonly time: number;
  readonly tagCount: number;
}

export const wholeZip = ({ assets }: Release, digest: string): Asset | undefined =>
  assets.find(({ name, state }) => name.endsWith(`-${digest}.zip`) && state === "uploaded");

/** The publications of published releases: the latest first, and each zip once. */
export function entriesOf(releases: readonly Release[]): Entry[] {
  const seen = new Set<string>();
  return releases
    .filter(({ draft }) => !draft)
    .flatMap((release) =>
      release.assets.flatMap((record) => {
        const [, digest = "", time, tagCount] =
          /^([0-9a-f]{64})\.(\d+)\.(\d+)\.json$/.exec(record.name) ?? [];
        const zip = digest && record.state === "uploaded" ? wholeZip(release, digest) : undefined;
        return zip ? [{ release, record, zip, digest, time: Number(time), tagCount: Number(tagCount) }] : [];
      }),
    )
    .sort((a, b) => b.time - a.time || (a.digest < b.digest ? 1 : -1))
    .filter(({ digest }) => !seen.has(digest) && seen.add(digest));
}
