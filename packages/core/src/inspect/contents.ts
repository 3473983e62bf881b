import type { Bundle } from "../archive/open-archive.ts";
import { withEntries } from "../archive/zip-reader.ts";
import type { Descriptor } from "../descriptor/descriptor.ts";
import { readBytes } from "../files/text.ts";
import { isRecord, parseJson } from "../json.ts";
import { type BundlePlan, sizeOf } from "../plan/plan.ts";
import { packagePathOf } from "../project/resolve.ts";

export interface ListedFile {
  /** From below the archive's top folder. */
  readonly path: string;
  readonly size: number;
  readonly executable: boolean;
  /** Of the content. A plan has none. */
  readonly crc?: number;
  /** Where a link leads, from its folder. */
  readonly link?: string;
  /** The folder of the package that it belongs to. */
  readonly owner?: string;
}

/** What a bundle holds, or what a plan says that it will. All that looks inside starts from this. */
export interface Contents {
  readonly descriptor: Descriptor;
  readonly archive?: { readonly digest: string; readonly size: number };
  readonly files: readonly ListedFile[];
  /** The package.json of each package and of each app, by its folder. */
  readonly manifests: ReadonlyMap<string, Readonly<Record<string, unknown>>>;
}

const MAX_MANIFEST_BYTES = 4_000_000;

/** A package.json deep inside a package only sets a module type. */
function manifestFolder(path: string): string | undefined {
  const folder = /^(.*)\/package\.json$/.exec(path)?.[1];
  return (packagePathOf(path) ?? folder) === folder ? folder : undefined;
}

function valuesOf(bytes: Uint8Array | undefined): Record<string, unknown> {
  const values = parseJson(new TextDecoder().decode(bytes));
  return isRecord(values) ? values : {};
}

function withOwners(files: readonly ListedFile[], manifests: Contents["manifests"]): ListedFile[] {
  function ownerOf(path: string): string | undefined {
    const folder = packagePathOf(path);
    if (folder === undefined) return undefined;
    const outer = packagePathOf(folder);
    // A node_modules deep in a package with no package.json to name it is a test's fixture.
    const isPackage =
      outer === undefined ||
      manifests.get(folder)?.version !== undefined ||
      folder.startsWith(`${outer}/node_modules/`);
    return isPackage ? folder : ownerOf(folder);
  }
  return files.map((file) => ({ ...file, owner: ownerOf(file.path) }));
}

export function contentsOfBundle(bundle: Bundle): Promise<Contents> {
  const { descriptor, digest, size, top } = bundle;
  return withEntries(bundle, async (entries) => {
    const files: ListedFile[] = [];
    const manifests = new Map<string, Record<string, unknown>>();
    for (const entry of entries.filter(({ kind, name }) => kind !== "folder" && name.startsWith(top))) {
      const path = entry.name.slice(top.length);
      const link = entry.kind === "link" ? (await entry.read()).toString() : undefined;
      files.push({ path, size: entry.size, executable: entry.executable, crc: entry.crc, link });
      const folder = entry.size <= MAX_MANIFEST_BYTES ? manifestFolder(path) : undefined;
      if (folder !== undefined) manifests.set(folder, valuesOf(await entry.read()));
    }
    return { descriptor, archive: { digest, size }, files: withOwners(files, manifests), manifests };
  });
}

export function contentsOfPlan({ descriptor, entries }: BundlePlan): Contents {
  const files: ListedFile[] = [];
  const manifests = new Map<string, Record<string, unknown>>();
  for (const entry of entries) {
    const { path, content, executable } = entry;
    if (content.kind === "folder") continue;
    const link = content.kind === "link" ? content.target : undefined;
    files.push({
      path,
      size: link === undefined ? sizeOf(entry) : Buffer.byteLength(link),
      executable,
      link,
    });
    const folder = manifestFolder(path);
    if (folder === undefined || content.kind === "link") continue;
    manifests.set(folder, valuesOf(content.kind === "file" ? readBytes(content.file) : content.bytes));
  }
  return { descriptor, files: withOwners(files, manifests), manifests };
}
