import { readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import {
  attempt,
  BundlewrightError,
  cacheFolder,
  digestInName,
  failure,
  isFile,
  type OpenArchive,
  openArchive,
  receiveArchive,
  removeAbandoned,
} from "@bundlewright/core";
import { type Download, download } from "./http/download.ts";
import type { Observer } from "./observer.ts";

export interface Expected {
  /** What messages call it. */
  readonly label: string;
  readonly digest?: string;
  readonly size?: number;
  /** Of the file in the cache. */
  readonly mode?: number;
}

const MAX_CACHE_BYTES = 2e9;
/** Another command may be about to read what it has just found here. */
const IN_USE_MS = 60 * 60 * 1000;

const folder = () => join(cacheFolder(), "downloads");
const fileOf = (digest: string) => join(folder(), `sha256-${digest}.zip`);

export const isCached = (digest: string): boolean => isFile(fileOf(digest));

/** For bookkeeping. A cache that another user filled, as in an image, can be read all the same. */
export function ifWritable(write: () => unknown): void {
  try {
    write();
  } catch (thrown) {
    if (!(thrown instanceof BundlewrightError)) throw thrown;
  }
}

/** From the cache if it is there. With no source, only from there. */
export async function downloadArchive(
  source: Download | undefined,
  expected: Expected,
  { progress }: Observer,
): Promise<OpenArchive & { readonly isChecked: boolean }> {
  const { label, digest } = expected;
  const cached = digest === undefined ? undefined : await fromCache(digest, label);
  if (cached) return { ...cached, isChecked: true };
  if (!source) {
    throw failure({
      code: "offline",
      cause: `the cache has no ${label}`,
      fix: "Fetch it once without --offline.",
    });
  }
  const chunks = download(source, (done, total) =>
    progress?.({ verb: "Downloading", name: label, done, total }),
  );
  const archive = await receiveArchive(chunks, { ...expected, folder: folder(), fileOf });
  ifWritable(prune);
  return archive;
}

async function fromCache(digest: string, label: string): Promise<OpenArchive | undefined> {
  const file = fileOf(digest);
  if (!isFile(file)) return undefined;
  try {
    const archive = await openArchive(file, label);
    if (archive.digest !== digest) return undefined;
    ifWritable(() => attempt("write", file, () => utimesSync(file, new Date(), new Date())));
    return archive;
  } catch (thrown) {
    // A damaged copy counts as none, and the download takes its place.
    if (thrown instanceof BundlewrightError) return undefined;
    throw thrown;
  }
}

/** Drops what was used longest ago. */
function prune(): void {
  removeAbandoned(folder());
  attempt("write", folder(), () => {
    const files = readdirSync(folder())
      .filter(digestInName)
      .map((name) => join(folder(), name))
      .flatMap((file) => {
        const stats = statSync(file, { throwIfNoEntry: false });
        return stats ? [{ file, size: stats.size, usedAt: stats.mtimeMs }] : [];
      });
    let total = 0;
    for (const { file, size, usedAt } of files.sort((a, b) => b.usedAt - a.usedAt)) {
      total += size;
      if (total > MAX_CACHE_BYTES && Date.now() - usedAt > IN_USE_MS) rmSync(file, { force: true });
    }
  });
}
