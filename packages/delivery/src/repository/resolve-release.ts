import { failure, quote } from "@bundlewright/core";
import { releaseTag } from "./github/layout.ts";
import { type Publication, tagsOf } from "./publication.ts";
import type { Repository } from "./repository.ts";

/** What the tag of a GitHub release stands for: `name@tag`, or a version that only one name has. */
export async function resolveRelease(repository: Repository, wanted: string): Promise<Publication> {
  const name = /^(.+)@/.exec(wanted)?.[1];
  const own = name === undefined ? [] : await repository.list(name);
  // A name that git would not take is spelled otherwise in the tag.
  const found = (own.length > 0 ? own : await repository.list()).filter((one) =>
    tagsOf(one).some((tag) => [releaseTag(one.name, tag), tag, `v${tag}`].includes(wanted)),
  );
  const names = [...new Set(found.map((one) => one.name))];
  if (found[0] && names.length === 1) return found[0];
  throw failure({
    code: "reference-unknown",
    cause: found[0]
      ? `the release ${quote(wanted)} could be any of ${names.join(", ")}`
      : `${repository.location} has nothing for the release ${quote(wanted)}`,
    fix: "Publish the bundle first, and tag the release as name@version.",
  });
}
