import { posix } from "node:path";
import type { OpenArchive } from "../archive/open-archive.ts";
import { damagedArchive, type StoredEntry, withEntries } from "../archive/zip-reader.ts";
import { BundlewrightError, compareText, failure, messageOf, quote } from "../problem.ts";
import type { TarEntry } from "./tar.ts";

export interface Layout {
  /** Where the bundle's top folder goes, without a leading slash. */
  readonly folder: string;
  /** Owns that folder and all in it, as a service owns its files in the runtime. */
  readonly owner: { readonly uid: number; readonly gid: number };
  /** Files that are run, from the top folder. Many zip tools record no modes. */
  readonly executables: readonly string[];
  /** Go into the app's layer. */
  readonly extras: readonly TarEntry[];
}

export type LayerName = "dependencies" | "app";

const STREAMED_FROM_BYTES = 1024 * 1024;
const MAX_LINK_BYTES = 4096;
const YEAR_1980 = 315_532_800;

/** By the path from the bundle's top folder. */
export const layerOfPath = (path: string): LayerName =>
  path.startsWith("node_modules/") || path.includes("/node_modules/") ? "dependencies" : "app";

/** Calls `use` with the entries of one layer, which can be read until it returns. */
export function withLayer<T>(
  archive: OpenArchive,
  layout: Layout,
  layer: LayerName,
  use: (entries: readonly TarEntry[]) => Promise<T>,
): Promise<T> {
  return withEntries(archive, async (stored) => {
    const entries = layer === "app" ? [...layout.extras] : [];
    for (const entry of stored) {
      const name = entry.name.slice(archive.top.length);
      if (!entry.name.startsWith(archive.top) || layerOfPath(name) !== layer) continue;
      const path = posix.join(".", name).replace(/\/$/, "");
      if (path === ".") continue;
      if (/(^|\/)\.wh\./.test(path)) throw takenForWhiteout(archive, path);
      entries.push({
        ...contentOf(archive, entry, entry.executable || layout.executables.includes(path)),
        ...layout.owner,
        path: `${layout.folder}/${path}`,
        kind: entry.kind,
        target: entry.kind === "link" ? await targetOf(archive, entry, path) : undefined,
      });
    }
    return use(withFolders(archive, entries, layout));
  });
}

function contentOf(archive: OpenArchive, entry: StoredEntry, executable: boolean) {
  const { kind, size, crc } = entry;
  if (kind !== "file") return { mode: kind === "link" ? 0o777 : 0o755 };
  async function* open() {
    try {
      if (size < STREAMED_FROM_BYTES) yield await entry.read();
      else yield* await entry.stream();
    } catch (thrown) {
      throw thrown instanceof BundlewrightError ? thrown : damagedArchive(archive, messageOf(thrown), thrown);
    }
  }
  // Web servers make an ETag of size and time, so with one fixed time a changed file could keep its ETag.
  return { mode: executable ? 0o755 : 0o644, size, open, time: YEAR_1980 + (crc >>> 3) };
}

async function targetOf(archive: OpenArchive, link: StoredEntry, path: string): Promise<string> {
  const target = link.size <= MAX_LINK_BYTES ? (await link.read()).toString() : "/";
  if (/^\/|\0|^$/.test(target) || /^\.\.(\/|$)/.test(posix.join(posix.dirname(path), target)))
    throw damagedArchive(archive, `the link ${quote(link.name)} leads outside it`);
  return target;
}

/** A folder with no entry of its own gets whatever mode the engine likes, which may shut the user out. */
function withFolders(archive: OpenArchive, entries: readonly TarEntry[], layout: Layout): TarEntry[] {
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  for (const { path } of entries) {
    for (let folder = posix.dirname(path); folder !== "."; folder = posix.dirname(folder)) {
      const known = byPath.get(folder);
      if (known?.kind === "folder") break;
      if (known)
        throw damagedArchive(archive, `${quote(posix.basename(folder))} is a folder and a ${known.kind}`);
      const isOwned = `${folder}/`.startsWith(`${layout.folder}/`);
      byPath.set(folder, { path: folder, kind: "folder", mode: 0o755, ...(isOwned && layout.owner) });
    }
  }
  return [...byPath.values()].sort((a, b) => compareText(a.path, b.path));
}

const takenForWhiteout = ({ label, file }: OpenArchive, path: string) =>
  failure({
    code: "image-unsupported",
    file: label ?? file,
    cause: `an image cannot hold ${quote(path)}: there, a name that starts with ".wh." deletes a file`,
    fix: 'Rename it, or add it to "exclude".',
  });
