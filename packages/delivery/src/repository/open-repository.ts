import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { copyArchive, failure, isFile, type OpenArchive, openArchive, quote } from "@bundlewright/core";
import { FolderRepository, zipNameOf } from "./folder.ts";
import { parseReference } from "./reference.ts";
import type { Publication, Repository } from "./repository.ts";

const schemeOf = (text: string) => /^([a-z][a-z0-9+.-]+):\/\//i.exec(text)?.[1];

export function openRepository(location: string): Repository {
  const scheme = schemeOf(location);
  if (scheme === undefined) return new FolderRepository(resolve(location));
  if (location.startsWith("file:///")) return new FolderRepository(fileURLToPath(location));
  const cause = `a repository cannot be at a "${scheme}://" URL`;
  throw failure({ code: "repository-unsupported", cause, fix: "Give the path of a folder." });
}

export async function fetchBundle(repository: Repository, reference: string, folder: string) {
  const publication: Publication = await repository.resolve(parseReference(reference));
  const path = join(resolve(folder), zipNameOf(publication));
  await copyArchive(await repository.get(publication), path);
  return { path, publication };
}

/** Of a bundle as a user gives it. What names no file is a reference. */
export const namesFile = (given: string): boolean => isFile(given) || /[\\/]|\.zip$/.test(given);

/** Opens a bundle given as a file or a reference. The repository is asked for only if it is needed. */
export async function findArchive(given: string, locate: () => string | undefined): Promise<OpenArchive> {
  if (schemeOf(given) !== undefined) {
    const fix = "Download it, and give the file.";
    throw failure({ code: "reference-invalid", cause: "a bundle cannot be given as a URL", fix });
  }
  if (namesFile(given)) return openArchive(given);
  const location = locate();
  if (location === undefined) {
    const cause = `${quote(given)} is not a file, and there is no repository to look it up in`;
    throw failure({
      code: "repository-unknown",
      cause,
      fix: 'Give a repository, or set "repository" in bundle.yml.',
    });
  }
  const repository = openRepository(location);
  return repository.get(await repository.resolve(parseReference(given)));
}
