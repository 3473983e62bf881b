import { dirname, join, resolve } from "node:path";
import {
  copyArchive,
  failure,
  isFile,
  isFolder,
  type OpenArchive,
  openArchive,
  quote,
} from "@bundlewright/core";
import { openRepository, schemeOf } from "./repository/open-repository.ts";
import { type Publication, zipNameOf } from "./repository/publication.ts";
import { isReference, parseReference } from "./repository/reference.ts";
import type { RepositoryOptions } from "./repository/repository.ts";
import { archiveAtUrl } from "./url-archive.ts";

export interface Found {
  readonly archive: OpenArchive;
  /** What to call a copy of it. */
  readonly fileName: string;
  /** Only of one that came from a repository. */
  readonly publication?: Publication;
}

export interface FindOptions extends RepositoryOptions {
  /** Gives the repository, and is asked only if one is needed. */
  locate(): string | undefined;
}

/** `target/shop` is a path that was mistyped where `target` is a folder, and otherwise ConductR's shorthand. */
function namesFile(given: string): boolean {
  if (isFile(given) || /\.zip$|^[a-z]:[\\/]/i.test(given)) return true;
  if (!/[\\/]/.test(given) || given.startsWith("urn:")) return false;
  return !isReference(given) || (!given.includes(":") && isFolder(dirname(given)));
}

/** Opens a bundle given as a file, a URL or a reference. */
export async function findArchive(given: string, options: FindOptions): Promise<Found> {
  if (schemeOf(given) !== undefined) return archiveAtUrl(given, options);
  if (!namesFile(given)) return archiveAtReference(given, options);
  const archive = await openArchive(given);
  return { archive, fileName: `bundle-${archive.digest}.zip` };
}

async function archiveAtReference(given: string, options: FindOptions): Promise<Found> {
  const location = options.locate();
  if (location === undefined) {
    const cause = `${quote(given)} is not a file, and there is no repository to look it up in`;
    throw failure({
      code: "repository-unknown",
      cause,
      fix: 'Give one with --from, or set "repository" in bundle.yml. The Action takes it from its input "repository" alone.',
    });
  }
  const repository = openRepository(location, options);
  const publication = await repository.resolve(parseReference(given));
  return { archive: await repository.get(publication), fileName: zipNameOf(publication), publication };
}

/** Copies a bundle, given as a URL or a reference, into a folder. */
export async function fetchArchive(given: string, folder: string, options: FindOptions) {
  const found: Found = await (schemeOf(given) === undefined ? archiveAtReference : archiveAtUrl)(
    given,
    options,
  );
  const path = join(resolve(folder), found.fileName);
  await copyArchive(found.archive, path);
  return { ...found, path };
}
