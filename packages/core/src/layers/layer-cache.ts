import { createHash } from "node:crypto";
import { createReadStream, readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import type { OpenArchive } from "../archive/open-archive.ts";
import { attempt } from "../files/file-failure.ts";
import { isFile } from "../files/paths.ts";
import { PendingFile, removeAbandoned } from "../files/pending-file.ts";
import { cacheFolder } from "../files/user-folders.ts";
import { type LayerName, type Layout, withLayer } from "./layer-entries.ts";
import { layerKeys } from "./layer-keys.ts";
import { type WrittenLayer, writeLayer } from "./write-layer.ts";

export interface Layer extends WrittenLayer {
  readonly name: LayerName;
  /** The gzipped tar, afresh on each call. */
  open(): AsyncIterable<Uint8Array>;
}

const MAX_CACHE_BYTES = 2e9;
/** Another command may be about to push what it has just found here. */
const IN_USE_MS = 60 * 60 * 1000;
const RECORD = /^(sha256:[0-9a-f]{64}) (sha256:[0-9a-f]{64}) (\d+)\n$/;

/** Dependencies first. A layer that was made before is not made again, and is read only if it is opened. */
export async function layersOf(archive: OpenArchive, layout: Layout): Promise<Layer[]> {
  const folder = join(cacheFolder(), "layers");
  const keys = await layerKeys(archive, layout);
  const layers: Layer[] = [];
  for (const name of ["dependencies", "app"] as const) {
    if (keys[name] === undefined) continue;
    const [file, record] = [join(folder, `${keys[name]}.tar.gz`), join(folder, `${keys[name]}.digests`)];
    const make = async () => {
      const made = await withLayer(archive, layout, name, (entries) => writeLayer(entries, file));
      writeRecord(record, made);
      prune(folder);
      return made;
    };
    const layer = recorded(record, file) ?? (await make());
    async function* open() {
      if (!(await hasDigest(file, layer.digest))) await make();
      yield* createReadStream(file, { highWaterMark: 256 * 1024 });
    }
    layers.push({ ...layer, name, open });
  }
  return layers;
}

/** Not flushed: one that a power cut has emptied counts as none. */
function writeRecord(record: string, { diffId, digest, size }: WrittenLayer): void {
  const file = new PendingFile(dirname(record));
  try {
    file.write(Buffer.from(`${diffId} ${digest} ${size}\n`));
    file.commit(record, { flush: false });
  } finally {
    file.discard();
  }
}

function recorded(record: string, file: string): WrittenLayer | undefined {
  if (!isFile(record) || !isFile(file)) return undefined;
  const [, diffId, digest, size] =
    RECORD.exec(attempt("read", record, () => readFileSync(record, "utf8"))) ?? [];
  attempt("write", file, () => utimesSync(file, new Date(), new Date()));
  return diffId && digest ? { diffId, digest, size: Number(size) } : undefined;
}

async function hasDigest(file: string, digest: string): Promise<boolean> {
  if (!isFile(file)) return false;
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20 })) hash.update(chunk);
  return `sha256:${hash.digest("hex")}` === digest;
}

/** Drops what was used longest ago. */
function prune(folder: string): void {
  removeAbandoned(folder);
  attempt("write", folder, () => {
    const layers = readdirSync(folder)
      .filter((name) => name.endsWith(".tar.gz"))
      .flatMap((name) => {
        const stats = statSync(join(folder, name), { throwIfNoEntry: false });
        return stats ? [{ name, size: stats.size, usedAt: stats.mtimeMs }] : [];
      });
    let total = 0;
    for (const { name, size, usedAt } of layers.sort((a, b) => b.usedAt - a.usedAt)) {
      total += size;
      if (total <= MAX_CACHE_BYTES || Date.now() - usedAt <= IN_USE_MS) continue;
      for (const one of [name.replace(".tar.gz", ".digests"), name])
        rmSync(join(folder, one), { force: true });
    }
  });
}
