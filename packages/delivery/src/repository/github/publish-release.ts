import { type OpenArchive, warning } from "@bundlewright/core";

import { type Body, type HttpReply, isSuccess, textBody } from "../../http/request.ts";
import { retrying, Transient } from "../../http/retry.ts";
import { type Observer, observed } from "../../observer.ts";
import { type Publication, writeRecord } from "../publication.ts";
import { formatReference } from "../reference.ts";
import type { Stored } from "../store.ts";
import { entriesOf, recordAssetName, releasePrefix, releaseTag, wholeZip, zipAssetName } from "./layout.ts";
import type { Release, Releases } from "./releases.ts";

/** Tells our drafts from a person's, which are neither used nor removed. */
const MARK = "<!-- bundlewright -->";

export interface Publishing {
  readonly releases: Releases;
  readonly repository: string;
  readonly archive: OpenArchive;
  readonly publication: Publication;
  readonly observer: Observer;
}

const isOwnDraft = ({ draft, body }: Release) => draft && body?.includes(MARK) === true;

/**
 * Makes a draft, fills it and then publishes it, since an immutable release takes nothing afterwards.
 * GitHub lets several drafts share a tag, so publishers agree on the oldest. Whoever finds that another
 * got in between looks again and starts over.
 */
export async function publishRelease(job: Publishing, listed: readonly Release[]): Promise<Stored> {
  const { releases, archive, publication, observer } = job;
  const tag = releaseTag(publication.name, publication.tag);
  const ofTag = (all: readonly Release[]) =>
    all
      .filter((one) => one.tag_name === tag && (!one.draft || isOwnDraft(one)))
      .sort((a, b) => Number(a.draft) - Number(b.draft) || a.id - b.id);
  const stored = { isNew: false, isRecorded: true };

  async function add(release: Release, name: string, body: Body, isRetry: boolean): Promise<HttpReply> {
    // What a broken upload leaves blocks its name. It may also be another job's, which then starts over.
    const remains = isRetry ? (await releases.assets(release)).find((one) => one.name === name) : undefined;
    if (remains && remains.state !== "uploaded") await releases.remove("asset", remains);
    return releases.upload(release, name, body, isRetry);
  }

  function check(reply: HttpReply): void {
    if (isSuccess(reply)) return;
    const wasOvertaken = reply.status === 404 || reply.text.includes("already_exists");
    if (!wasOvertaken) throw releases.refused(reply);
    throw new Transient({
      code: "server-refused",
      cause: releases.describe(reply),
      fix: 'Publish again, with a token that has "contents: write".',
    });
  }

  await retrying(async (isRetry) => {
    let candidates = ofTag(isRetry ? await releases.all() : listed);
    if (candidates.length === 0) {
      const made = await releases.create(fieldsOf(job, tag));
      // The list can lag behind, so it may not show even our own draft.
      candidates = ofTag([...(await releases.all()), made]);
    }
    const [release] = candidates;
    if (!release) throw new Error("a release was just made");
    if (!wholeZip(release, archive.digest)) {
      const name = zipAssetName(publication);
      check(await add(release, name, observed(archive, name, observer), isRetry));
      stored.isNew = true;
    }
    const name = recordAssetName(publication);
    if (!release.assets.some((one) => one.name === name && one.state === "uploaded")) {
      const reply = await add(release, name, textBody(writeRecord(publication)), isRetry);
      stored.isRecorded = isSuccess(reply) || !/immutable/i.test(reply.text);
      if (stored.isRecorded) check(reply);
      else await acceptSealed(job, reply);
    }
    if (release.draft) check(await releases.publish(release));
    const others = release.draft ? ofTag(await releases.all()) : candidates;
    for (const stray of others)
      if (stray.draft && stray.id !== release.id) await releases.remove("release", stray);
  });
  return stored;
}

/** An immutable release takes no newer record. That is no failure where it holds the bundle already. */
async function acceptSealed(
  { releases, publication, observer }: Publishing,
  reply: HttpReply,
): Promise<void> {
  const entries = entriesOf(await releases.all()).filter(({ release }) =>
    release.tag_name.startsWith(releasePrefix(publication.name)),
  );
  const at = entries.findIndex(({ digest }) => digest === publication.digest);
  if (at < 0) throw releases.refused(reply);
  if (at === 0) return;
  const cause = `the release of ${publication.tag} is immutable, so it cannot become the latest of ${publication.name} again`;
  observer.warn?.(
    warning({
      code: "release-immutable",
      cause,
      fix: `Ask for it as ${formatReference(publication)}.`,
    }),
  );
}

function fieldsOf({ repository, publication }: Publishing, tag: string): object {
  const { name, commit } = publication;
  const { GITHUB_REPOSITORY, GITHUB_SHA } = process.env;
  // A commit that the repository lacks would be refused. Without one, the tag goes on the default branch.
  const isKnown = GITHUB_REPOSITORY?.toLowerCase() === repository.toLowerCase() && commit === GITHUB_SHA;
  return {
    tag_name: tag,
    name: `${name} ${publication.tag}`.slice(0, 125),
    body: `${MARK}\nA Bundlewright bundle. Each zip is named by its SHA-256, and needs the JSON record beside it.`,
    prerelease: /^\d+\.\d+\.\d+-/.test(publication.tag),
    ...(isKnown && { target_commitish: commit }),
  };
}
