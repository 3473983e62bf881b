import { realpathSync, type Stats, statSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { attempt, unlessAbsent } from "./file-failure.ts";

const statOf = (path: string): Stats | undefined =>
  unlessAbsent(path, () => statSync(path, { throwIfNoEntry: false }));

export const exists = (path: string): boolean => statOf(path) !== undefined;
export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;
export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false;

export const realPath = (path: string): string => attempt("read", path, () => realpathSync.native(path));

/** The path from one place to another, with `/` on every system. */
export const pathFrom = (folder: string, path: string): string => relative(folder, path).split(sep).join("/");

export function isWithin(folder: string, path: string): boolean {
  const way = pathFrom(folder, path);
  return way !== ".." && !way.startsWith("../") && !isAbsolute(way);
}

/** The folder itself, then each one above it. */
export function* ancestors(folder: string): Generator<string> {
  for (let at = folder; ; at = dirname(at)) {
    yield at;
    if (dirname(at) === at) return;
  }
}

/** As `ghcr.io/acme`, `localhost:5000`, `s3:/bucket` or a `~` that no shell expanded, where no such folder exists. */
export const isMistakenPath = (path: string, from = "."): boolean =>
  /^(~(\/|$)|[^/\\]{2,}:|[\w-]+(\.[\w-]+)+\/.)/.test(path) &&
  !isFolder(resolve(from, path.split("/")[0] ?? ""));
