import { configuredRepository, failure, formatSize, openArchive, shortPath } from "@bundlewright/core";
import {
  fetchArchive,
  findCommit,
  formatReference,
  isWanted,
  openRepository,
  type Publication,
  parseReference,
  type Repository,
} from "@bundlewright/delivery";
import { findOptions, givenArchive, type SourceFlags } from "../given-bundle.ts";
import { type OutputFlags, printNote, printResult, table } from "../output.ts";
import { build } from "./build.ts";

interface Flags extends OutputFlags, SourceFlags {}

function repositoryAt(
  flags: Flags & { readonly to?: string },
  flag: "to" | "from",
  bundle?: string,
): Repository {
  const location = flags[flag] ?? configuredRepository({ bundle });
  if (location) return openRepository(location, findOptions(flags));
  const fix = `Give one with --${flag}, or set "repository" in bundle.yml.`;
  throw failure({ code: "repository-unknown", cause: "no repository is given", fix });
}

const described = (publication: Publication) => ({ reference: formatReference(publication), ...publication });

export async function publishCommand(
  given: string | undefined,
  flags: Flags & { readonly to?: string; readonly commit?: string; readonly bundle?: string },
): Promise<void> {
  const sources =
    given === undefined
      ? (await build({ bundle: flags.bundle })).map(({ name, path }) => ({
          name,
          open: async () => ({ archive: await openArchive(path), publication: undefined }),
        }))
      : [{ name: undefined, open: () => givenArchive(given, flags) }];
  const published = [];
  for (const { name, open } of sources) {
    const repository = repositoryAt(flags, "to", name);
    const { archive, publication: promoted } = await open();
    // A promoted bundle keeps the commit that it was built from.
    const provenance = promoted ?? { commit: await findCommit(given === undefined ? "." : undefined) };
    const { publication, outcome, moved } = await repository.put(
      archive,
      provenance,
      flags.commit || undefined,
    );
    printNote(`${outcome === "stored" ? "Published to" : "Already in"} ${shortPath(repository.location)}`);
    for (const { tag, from } of moved) {
      printNote(
        `Moved the tag ${tag}. What it named before is ${formatReference({ name: publication.name, tag, digest: from })}`,
      );
    }
    published.push({ ...described(publication), outcome, moved });
  }
  printResult(
    flags,
    { bundles: published },
    published.map(({ reference }) => reference),
  );
}

export async function fetchCommand(given: string, flags: Flags & { readonly out: string }): Promise<void> {
  const { path, publication, archive } = await fetchArchive(given, flags.out, findOptions(flags));
  const facts = publication ? described(publication) : { digest: archive.digest, size: archive.size };
  printResult(flags, { path, ...facts }, [shortPath(path)]);
}

export async function listCommand(given: string | undefined, flags: Flags): Promise<void> {
  const wanted = given === undefined ? undefined : parseReference(given);
  const all = (await repositoryAt(flags, "from").list(wanted?.name)).filter((one) =>
    isWanted(one, wanted ?? {}),
  );
  const rows = all.map((one) => [
    one.name,
    one.tags.join(",") || one.tag,
    formatSize(one.size),
    one.publishedAt,
    one.digest,
  ]);
  printResult(
    flags,
    { bundles: all.map(described) },
    table([["NAME", "TAGS", "SIZE", "PUBLISHED", "DIGEST"], ...rows]),
  );
}
