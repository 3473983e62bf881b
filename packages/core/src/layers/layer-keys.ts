import { createHash } from "node:crypto";
import { ByteWindow } from "../archive/byte-window.ts";
import { COMPRESSOR, PIECE_SIZE } from "../archive/deflate.ts";
import type { OpenArchive } from "../archive/open-archive.ts";
import { dataStart, readDirectory } from "../archive/zip-directory.ts";
import { reading } from "../archive/zip-reader.ts";
import { type LayerName, type Layout, layerOfPath } from "./layer-entries.ts";
import { tarOf } from "./tar.ts";

/** Change it with anything in this folder that decides a layer's bytes. */
const FORMAT = "layer-1";

/**
 * For each layer, a hash of all that decides its bytes. It takes the entries as the zip stores them, so
 * nothing is inflated, and not by their CRC, which two contents can share. Undefined for a layer with no entry.
 */
export async function layerKeys(
  archive: OpenArchive,
  { extras, executables, ...place }: Layout,
): Promise<Partial<Record<LayerName, string>>> {
  const start = (layer: LayerName) => {
    const own = executables.filter((path) => layerOfPath(path) === layer);
    return createHash("sha256").update(JSON.stringify([FORMAT, COMPRESSOR, layer, place, own]));
  };
  const hashes = { dependencies: start("dependencies"), app: start("app") };
  const listings: Record<LayerName, string[]> = { dependencies: [], app: [] };
  const window = new ByteWindow(archive);
  try {
    reading(archive, () => {
      for (const record of readDirectory(window)) {
        if (!record.name.startsWith(archive.top)) continue;
        const { mode, method, crc, size, storedSize } = record;
        const path = record.name.slice(archive.top.length);
        const layer = layerOfPath(path);
        listings[layer].push(`${path}\0${mode} ${method} ${crc} ${size} ${storedSize}`);
        const from = dataStart(window, record);
        for (let at = 0; at < storedSize; at += PIECE_SIZE)
          hashes[layer].update(window.read(from + at, Math.min(PIECE_SIZE, storedSize - at)));
      }
    });
  } finally {
    window.close();
  }
  for await (const chunk of tarOf(extras)) hashes.app.update(chunk);
  const keyOf = (layer: LayerName) =>
    createHash("sha256").update(hashes[layer].digest()).update(listings[layer].join("\0")).digest("hex");
  return {
    dependencies: listings.dependencies.length > 0 ? keyOf("dependencies") : undefined,
    app: keyOf("app"),
  };
}
