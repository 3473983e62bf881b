import { createWriteStream, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { symlink } from "node:fs/promises";
import { dirname, join, posix, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { attempt, errorCode, fileFailure } from "../files/file-failure.ts";
import { isWithin, realPath } from "../files/paths.ts";
import { BundlewrightError, messageOf, quote } from "../problem.ts";
import type { OpenArchive } from "./open-archive.ts";
import { damagedArchive, type StoredEntry, withEntries } from "./zip-reader.ts";

const STREAMED_FROM_BYTES = 1024 * 1024;

/** An entry of the archive's top folder, with its path from there. */
export interface ListedEntry extends Pick<StoredEntry, "kind" | "executable" | "size" | "crc"> {
  readonly path: string;
}

function pathIn({ top }: OpenArchive, { name }: StoredEntry): string {
  const path = name.slice(top.length);
  // Nearly all are in their normal form, and finding that out is much quicker than making it so.
  return /(^|\/)\.?(\/|$)/.test(path) ? posix.join(".", path).replace(/\/$/, "") : path;
}

export const listEntries = (archive: OpenArchive): Promise<ListedEntry[]> =>
  withEntries(archive, async (entries) =>
    entries
      .filter(({ name }) => name.startsWith(archive.top))
      .map((entry) => {
        const { kind, executable, size, crc } = entry;
        return { path: pathIn(archive, entry), kind, executable, size, crc };
      }),
  );

/**
 * Unpacks what is in the archive's top folder, or the paths that `isWanted`, into a folder that holds no
 * links. Files get the present time: with the stored one, a changed file of the same size would keep its
 * ETag in many web servers.
 */
export async function unpack(
  archive: OpenArchive,
  into: string,
  isWanted = (_path: string) => true,
): Promise<void> {
  const made = new Set<string>();
  function makeFolder(folder: string): void {
    if (!made.has(folder)) mkdirSync(folder, { recursive: true });
    made.add(folder);
  }
  attempt("write", into, () => makeFolder(into));
  const root = realPath(into);
  const pathOf = (entry: StoredEntry) => join(root, pathIn(archive, entry));

  /** Names that clash, or that no file can have, are the archive's fault and not the disk's. */
  function failureAt(entry: StoredEntry, thrown: unknown): unknown {
    if (thrown instanceof BundlewrightError) return thrown;
    const code = errorCode(thrown) ?? "";
    if (/^E(?!EXIST|NOTDIR|ISDIR|NAMETOOLONG|NOENT)[A-Z]+$/.test(code))
      return fileFailure("write", pathOf(entry), thrown);
    return damagedArchive(
      archive,
      `${quote(entry.name)} cannot be unpacked: ${code || messageOf(thrown)}`,
      thrown,
    );
  }

  async function write(entry: StoredEntry): Promise<void> {
    const path = pathOf(entry);
    makeFolder(entry.kind === "folder" ? path : dirname(path));
    if (entry.kind !== "file") return;
    const mode = entry.executable ? 0o755 : 0o644;
    if (entry.size < STREAMED_FROM_BYTES) writeFileSync(path, await entry.read(), { mode });
    else await pipeline(await entry.stream(), createWriteStream(path, { mode }));
  }

  /** Links come last and never lie below one another, so nothing is written through a link. */
  async function writeLinks(links: readonly StoredEntry[]): Promise<void> {
    const escapes = ({ name }: StoredEntry) =>
      damagedArchive(archive, `the link ${quote(name)} leads outside it`);
    for (const link of links) {
      const path = pathOf(link);
      const target = (await link.read()).toString();
      if (target.includes("\0") || !isWithin(root, resolve(dirname(path), target))) throw escapes(link);
      await symlink(target, path).catch((thrown) => {
        throw failureAt(link, thrown);
      });
    }
    const outward = links.find((link) => existsSync(pathOf(link)) && !isWithin(root, realPath(pathOf(link))));
    if (outward) throw escapes(outward);
  }

  await withEntries(archive, async (all) => {
    const entries = all.filter(
      (entry) => entry.name.startsWith(archive.top) && isWanted(pathIn(archive, entry)),
    );
    for (const entry of entries) {
      await write(entry).catch((thrown) => {
        throw failureAt(entry, thrown);
      });
    }
    await writeLinks(entries.filter(({ kind }) => kind === "link"));
  });
}
