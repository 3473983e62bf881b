import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { BundlewrightError } from "../../problem.ts";
import { type Chunks, compressionOf, gunzipped, peek } from "../read-tar.ts";
import {
  chooseImage,
  DEFAULT_TAG,
  type ImageChoice,
  type Naming,
  namingOf,
  shortNameOf,
} from "./choose-image.ts";
import { type BlobRef, badImage, readImageDocument } from "./documents.ts";
import type { BlobSource, NamedImage } from "./image.ts";
import { OCI, refuseUnknownType } from "./media-types.ts";
import { type ImageFiles, openIn } from "./read-layout.ts";

export const SAVED_FILE = "manifest.json";

/** Reads what `docker save` writes. Its old layout and its present one both have this list. */
export async function readSaved(files: ImageFiles, choice: ImageChoice): Promise<NamedImage> {
  const { label } = files;
  const listed = readImageDocument(SAVED_FILE, await buffer(openIn(files, SAVED_FILE)), label);
  const all = listed.flatMap((saved) => {
    const namings: Naming[] = saved.RepoTags?.length ? saved.RepoTags.map(namingOf) : [{ tag: DEFAULT_TAG }];
    return namings.map((naming) => ({ ...naming, saved }));
  });
  const { saved, ...naming } = chooseImage(all, choice, label);
  for (const { mediaType } of Object.values(saved.LayerSources ?? {}))
    refuseUnknownType("layer", mediaType, label);
  const configBytes = await buffer(openIn(files, saved.Config));
  const config = readImageDocument("config", configBytes, label);
  const [paths, diffIds] = [saved.Layers ?? [], config.rootfs.diff_ids ?? []];
  if (paths.length !== diffIds.length)
    throw badImage(label, `the image has ${paths.length} layers, and its config lists ${diffIds.length}`);

  const layers: BlobRef[] = [];
  for (const [at, path] of paths.entries()) layers.push(await layerAt(files, path, diffIds[at]));
  const source: BlobSource = {
    label,
    open: ({ digest }) => openIn(files, paths[layers.findIndex((one) => one.digest === digest)] ?? digest),
  };
  return { config, configBytes, layers, annotations: {}, source, name: shortNameOf(naming), tag: naming.tag };
}

/** The list has neither digests nor media types, so both are taken from the bytes. */
async function layerAt(files: ImageFiles, path: string, diffId: string | undefined): Promise<BlobRef> {
  const { head, chunks } = await peek(openIn(files, path));
  const compression = compressionOf(head);
  const mediaType = compression ? `${OCI.layer}+${compression}` : OCI.layer;
  refuseUnknownType("layer", mediaType, files.label);
  const stored = await measure(chunks);
  const plain = compression
    ? await measure(gunzipped(openIn(files, path))).catch((thrown) => {
        if (thrown instanceof BundlewrightError) throw thrown;
      })
    : stored;
  if (plain?.digest !== diffId) throw badImage(files.label, `the layer ${path} is cut off or damaged`);
  return { mediaType, ...stored };
}

async function measure(chunks: Chunks): Promise<{ digest: string; size: number }> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { digest: `sha256:${hash.digest("hex")}`, size };
}
