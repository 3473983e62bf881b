import { createWriteStream, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { attempt, errorCode, fileFailure } from "../files/file-failure.ts";
import { isWithin, realPath } from "../files/paths.ts";
import { messageOf, quote } from "../problem.ts";
import type { OpenArchive } from "./open-archive.ts";
import { damagedArchive, type StoredEntry, withEntries } from "./zip-reader.ts";

const STREAMED_FROM_BYTES = 1024 * 1024;
const MAX_LINK_BYTES = 4096;

/**
 * Unpacks what is in the archive's top folder into a new folder. Files get the present time: with
 * the stored one, a changed file of the same size would keep its ETag in many web servers.
 */
export async function unpack(archive: OpenArchive, into: string): Promise<void> {
  const made = new Set<string>();
  function makeFolder(folder: string): void {
    if (!made.has(folder)) attempt("write", folder, () => mkdirSync(folder, { recursive: true }));
    made.add(folder);
  }
  makeFolder(into);
  const root = realPath(into);
  const pathOf = ({ name }: StoredEntry) => join(root, name.slice(archive.top.length));

  async function writeFile(entry: StoredEntry, path: string): Promise<void> {
    const mode = entry.executable ? 0o755 : 0o644;
    try {
      if (entry.size < STREAMED_FROM_BYTES) writeFileSync(path, await entry.read(), { mode });
      else await pipeline(await entry.stream(), createWriteStream(path, { mode }));
    } catch (thrown) {
      const isOurs = errorCode(thrown)?.startsWith("E");
      throw isOurs ? fileFailure("write", path, thrown) : damagedArchive(archive, messageOf(thrown), thrown);
    }
  }

  /** Links come last and never lie below one another, so nothing is written through a link. */
  async function writeLinks(links: readonly StoredEntry[]): Promise<void> {
    const escapes = ({ name }: StoredEntry) =>
      damagedArchive(archive, `the link ${quote(name)} leads outside it`);
    for (const link of links) {
      const path = pathOf(link);
      const target = link.size <= MAX_LINK_BYTES ? (await link.read()).toString() : "/";
      if (target.includes("\0") || !isWithin(root, resolve(dirname(path), target))) throw escapes(link);
      attempt("write", path, () => symlinkSync(target, path));
    }
    const outward = links.find((link) => existsSync(pathOf(link)) && !isWithin(root, realPath(pathOf(link))));
    if (outward) throw escapes(outward);
  }

  await withEntries(archive, async (all) => {
    const entries = all.filter(({ name }) => name.startsWith(archive.top));
    for (const entry of entries) {
      const path = pathOf(entry);
      makeFolder(entry.kind === "folder" ? path : dirname(path));
      if (entry.kind === "file") await writeFile(entry, path);
    }
    await writeLinks(entries.filter(({ kind }) => kind === "link"));
  });
}
