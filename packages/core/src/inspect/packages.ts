import { posix } from "node:path";
import { ownAnnotations } from "../descriptor/annotations.ts";
import { isRecord } from "../json.ts";
import { compareText } from "../problem.ts";
import { packagePathOf } from "../project/resolve.ts";
import type { Contents } from "./contents.ts";

export interface ListedPackage {
  readonly name: string;
  readonly version: string | undefined;
  readonly license: string | undefined;
  readonly path: string;
  /** Of its own files, not of the packages inside it. */
  readonly size: number;
  readonly files: number;
  /** The paths of the packages that it depends on. */
  readonly dependencies: readonly string[];
  /** The package or app that brought it in by the shortest way. Absent where nothing says. */
  readonly importer?: string;
  readonly reason?: string;
}

const KINDS = {
  dependencies: "a dependency",
  optionalDependencies: "an optional dependency",
  peerDependencies: "a peer dependency",
  peerDependenciesMeta: "a peer dependency",
};

const textOf = (value: unknown) => (typeof value === "string" && value !== "" ? value : undefined);

export const labelOfPackage = ({ name, version }: Pick<ListedPackage, "name" | "version">): string =>
  version === undefined ? name : `${name}@${version}`;

/** The packages in a bundle, largest first, and how they lead to each other. Needs nothing but the bundle. */
export function packagesOf(contents: Contents): ListedPackage[] {
  const { files, manifests, descriptor } = contents;
  const totals = new Map<string, { size: number; files: number }>();
  for (const { owner: folder, size } of files) {
    if (folder === undefined) continue;
    const total = totals.get(folder) ?? { size: 0, files: 0 };
    totals.set(folder, { size: total.size + size, files: total.files + 1 });
  }
  const links = new Map(
    files.flatMap(({ path, link }) => (link === undefined ? [] : [[path, posix.join(path, "..", link)]])),
  );
  const identify = (path: string) => ({
    name: textOf(manifests.get(path)?.name) ?? path.split("node_modules/").at(-1) ?? path,
    version: textOf(manifests.get(path)?.version),
  });

  function resolve(name: string, from: string): string | undefined {
    for (let folder = from; ; folder = posix.dirname(folder)) {
      const path = posix.join(folder, "node_modules", name);
      const real = links.get(path) ?? path;
      if (totals.has(real)) return real;
      if (posix.dirname(folder) === folder) return undefined;
    }
  }

  const { undeclared = [] } = ownAnnotations(descriptor);
  function edgesOf(importer: string): { path: string; reason: string }[] {
    const { name } = identify(importer);
    const owner = totals.has(importer) ? labelOfPackage(identify(importer)) : name;
    const declared = Object.entries(KINDS).flatMap(([key, kind]) => {
      const listed = manifests.get(importer)?.[key];
      return Object.keys(isRecord(listed) ? listed : {}).flatMap((one) => {
        const path = resolve(one, importer);
        return path === undefined ? [] : { path, reason: `${kind} of ${owner}` };
      });
    });
    return [...declared, ...undeclared.filter((one) => one.importer === importer && totals.has(one.path))];
  }

  const apps = [...manifests.keys()].filter((folder) => packagePathOf(`${folder}/`) === undefined);
  const origins = new Map<string, { importer: string; reason: string }>();
  const reached = new Set(apps);
  for (const importer of reached) {
    for (const { path, reason } of edgesOf(importer)) {
      if (!reached.has(path)) origins.set(path, { importer, reason });
      reached.add(path);
    }
  }
  return [...totals]
    .map(([path, total]) => ({
      ...identify(path),
      license: licenseOf(manifests.get(path)),
      path,
      ...total,
      dependencies: [...new Set(edgesOf(path).map((edge) => edge.path))],
      ...origins.get(path),
    }))
    .sort((a, b) => b.size - a.size || compareText(a.path, b.path));
}

/** Old packages give an object, or a list of them. */
function licenseOf(manifest: Readonly<Record<string, unknown>> = {}): string | undefined {
  const given = [manifest.license ?? manifest.licenses].flat();
  return given.flatMap((one) => textOf(isRecord(one) ? one.type : one) ?? []).join(" OR ") || undefined;
}

/** Packages whose code a bundler put into the app's own files. */
export function inlinedOf({ descriptor }: Contents): { name: string; version: string }[] {
  return (ownAnnotations(descriptor).inlined ?? []).flatMap((label) => {
    const [, name, version] = /^(.+)@([^@]+)$/.exec(label) ?? [];
    return name && version ? { name, version } : [];
  });
}
