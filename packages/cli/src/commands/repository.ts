import { configuredRepository, failure, formatSize, openBundle, shortPath } from "@bundlewright/core";
import {
  fetchBundle,
  formatReference,
  openRepository,
  type Publication,
  type Repository,
} from "@bundlewright/delivery";
import { givenBundle } from "../given-bundle.ts";
import { exitOnInterrupt } from "../interrupt.ts";
import { type OutputFlags, printNote, printResult, table } from "../output.ts";
import { build } from "./build.ts";

interface Flags extends OutputFlags {
  readonly to?: string;
  readonly from?: string;
}

function repositoryAt(given: string | undefined, flag: string, bundle?: string): Repository {
  const location = given ?? configuredRepository({ bundle });
  if (location) return openRepository(location);
  const fix = `Give one with ${flag}, or set "repository" in bundle.yml.`;
  throw failure({ code: "repository-unknown", cause: "no repository is given", fix });
}

const described = (publication: Publication) => ({ reference: formatReference(publication), ...publication });

export async function publishCommand(given: string | undefined, flags: Flags): Promise<void> {
  exitOnInterrupt();
  const sources =
    given === undefined
      ? (await build({})).map(({ name, path }) => ({ name, open: () => openBundle(path) }))
      : [{ name: undefined, open: () => givenBundle(given, flags.from) }];
  const published = [];
  for (const { name, open } of sources) {
    const repository = repositoryAt(flags.to, "--to", name);
    const { publication, outcome } = await repository.put(await open());
    printNote(`${outcome === "stored" ? "Published to" : "Already in"} ${shortPath(repository.location)}`);
    published.push({ ...described(publication), outcome });
  }
  printResult(
    flags,
    { bundles: published },
    published.map(({ reference }) => reference),
  );
}

export async function fetchCommand(
  reference: string,
  flags: Flags & { readonly out: string },
): Promise<void> {
  exitOnInterrupt();
  const { path, publication } = await fetchBundle(repositoryAt(flags.from, "--from"), reference, flags.out);
  printResult(flags, { path, ...described(publication) }, [shortPath(path)]);
}

export async function listCommand(name: string | undefined, flags: Flags): Promise<void> {
  const all = await repositoryAt(flags.from, "--from").list(name);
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
