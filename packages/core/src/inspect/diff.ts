import { isDeepStrictEqual } from "node:util";
import { isJsonObject, type Json, toJsonObject } from "../json.ts";
import { compareText } from "../problem.ts";

import type { Contents, ListedFile } from "./contents.ts";
import { type Inspection, inspect } from "./inspection.ts";

export type Side = Pick<Inspection, "name" | "version" | "digest" | "size" | "unpackedSize" | "files">;

export interface Difference {
  readonly from: Side;
  readonly to: Side;
  readonly packages: {
    readonly added: readonly { readonly name: string; readonly version: string }[];
    readonly removed: readonly { readonly name: string; readonly version: string }[];
    /** Upgraded or downgraded. */
    readonly changed: readonly { readonly name: string; readonly from: string; readonly to: string }[];
  };
  /** Less those that the changes to packages account for. */
  readonly files: {
    readonly added: readonly string[];
    readonly removed: readonly string[];
    readonly changed: readonly string[];
  };
  readonly descriptor: readonly { readonly key: string; readonly from?: Json; readonly to?: Json }[];
}

/** They repeat what the list of packages says. */
const DERIVED_KEYS = ["annotations.bundlewright.inlined", "annotations.bundlewright.undeclared"];

export function diff(before: Contents, after: Contents): Difference {
  const [a, b] = [inspect(before), inspect(after)];
  const side = ({ name, version, digest, size, unpackedSize, files }: Inspection) => ({
    name,
    version,
    digest,
    size,
    unpackedSize,
    files,
  });
  return {
    from: side(a),
    to: side(b),
    packages: diffPackages(a, b),
    files: diffFiles(comparable(before, a, b), comparable(after, b, a)),
    descriptor: diffValues("", toJsonObject(a.descriptor), toJsonObject(b.descriptor)),
  };
}

type Packaged = Record<
  "packages" | "inlined",
  readonly { readonly name: string; readonly version?: string }[]
>;

function versionsOf({ packages, inlined }: Packaged): Map<string, Set<string>> {
  const versions = new Map<string, Set<string>>();
  for (const { name, version = "" } of [...packages, ...inlined])
    versions.set(name, (versions.get(name) ?? new Set()).add(version));
  return versions;
}

export function diffPackages(a: Packaged, b: Packaged): Difference["packages"] {
  const [before, after] = [versionsOf(a), versionsOf(b)];
  const numbered = (version: string) => version.replace(/\d+/g, (digits) => digits.padStart(12, "0"));
  const changes = [...new Set([...before.keys(), ...after.keys()])].sort(compareText).map((name) => {
    const only = (ours: typeof before, theirs: typeof before) =>
      [...(ours.get(name) ?? [])]
        .filter((version) => !theirs.get(name)?.has(version))
        .sort((x, y) => compareText(numbered(y), numbered(x)));
    return { name, gone: only(before, after), come: only(after, before) };
  });
  return {
    added: changes.flatMap(({ name, gone, come }) =>
      come.slice(gone.length).map((version) => ({ name, version })),
    ),
    removed: changes.flatMap(({ name, gone, come }) =>
      gone.slice(come.length).map((version) => ({ name, version })),
    ),
    changed: changes.flatMap(({ name, gone, come }) =>
      gone.slice(0, come.length).map((from, at) => ({ name, from, to: come[at] ?? "" })),
    ),
  };
}

/** A package's files are compared only with those of the same version, wherever it now lies. */
function comparable({ files }: Contents, ours: Inspection, theirs: Inspection): Map<string, ListedFile> {
  const shared = versionsOf({ ...theirs, inlined: [] });
  const owners = new Map(ours.packages.map((one) => [one.path, one]));
  return new Map(
    files.flatMap((file): [string, ListedFile][] => {
      const owner = owners.get(file.owner ?? "");
      // The app's folder has the bundle's name, which may be all that changed.
      if (!owner)
        return [
          [file.path.startsWith(`${ours.name}/`) ? file.path.slice(ours.name.length) : file.path, file],
        ];
      const { name, version = "", path } = owner;
      return shared.get(name)?.has(version)
        ? [[`${name}@${version}\0${file.path.slice(path.length)}`, file]]
        : [];
    }),
  );
}

function diffFiles(before: Map<string, ListedFile>, after: Map<string, ListedFile>): Difference["files"] {
  const paths = (files: Map<string, ListedFile>, wanted: (file: ListedFile, key: string) => boolean) =>
    [...files]
      .filter(([key, file]) => wanted(file, key))
      .map(([, { path }]) => path)
      .sort(compareText);
  const differs = (file: ListedFile, old: ListedFile | undefined) =>
    old !== undefined && !isDeepStrictEqual({ ...file, path: old.path, owner: old.owner }, old);
  return {
    added: paths(after, (_, key) => !before.has(key)),
    removed: paths(before, (_, key) => !after.has(key)),
    changed: paths(after, (file, key) => differs(file, before.get(key))),
  };
}

function diffValues(key: string, from: Json | undefined, to: Json | undefined): Difference["descriptor"] {
  if (isDeepStrictEqual(from, to) || DERIVED_KEYS.includes(key)) return [];
  if (!isJsonObject(from) || !isJsonObject(to)) return [{ key, from, to }];
  const [before, after] = [new Map(Object.entries(from)), new Map(Object.entries(to))];
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((inner) =>
    diffValues(key ? `${key}.${inner}` : inner, before.get(inner), after.get(inner)),
  );
}
