import { hash } from "node:crypto";
import type { Content, Entry } from "../../plan/plan.ts";
import { inputEntry } from "../read-input.ts";
import type { Staging } from "../staging.ts";
import { checkedBlob, type NamedImage } from "./image.ts";
import { OCI } from "./media-types.ts";
import { blobPath, INDEX_FILE, LAYOUT_FILE, REF_NAME } from "./read-layout.ts";

const jsonBytes = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));

/** An OCI layout of this image alone, with `refs/` for ConductR's tools and an index for today's. */
export async function layoutEntries(image: NamedImage, staging: Staging): Promise<Entry[]> {
  const files = new Map<string, Content>();
  const addBytes = (path: string, bytes: Buffer) => files.set(path, { kind: "bytes", bytes });
  function addBlob(mediaType: string, bytes: Buffer) {
    const digest = `sha256:${hash("sha256", bytes)}`;
    addBytes(blobPath(digest), bytes);
    return { mediaType, digest, size: bytes.length };
  }

  for (const layer of image.layers) {
    const path = blobPath(layer.digest);
    if (!files.has(path)) files.set(path, await staging.add(checkedBlob(image.source, layer)));
  }
  const manifest = addBlob(
    OCI.manifest,
    jsonBytes({
      schemaVersion: 2,
      mediaType: OCI.manifest,
      config: addBlob(OCI.config, image.configBytes),
      layers: image.layers.map(({ mediaType, digest, size }) => ({
        mediaType: mediaType.endsWith("gzip") ? `${OCI.layer}+gzip` : OCI.layer,
        digest,
        size,
      })),
      annotations: annotationsOf(image),
    }),
  );
  addBytes(LAYOUT_FILE, jsonBytes({ imageLayoutVersion: "1.0.0" }));
  addBytes(`refs/${image.tag}`, jsonBytes(manifest));
  const listed = { ...manifest, annotations: { [REF_NAME]: image.tag } };
  addBytes(INDEX_FILE, jsonBytes({ schemaVersion: 2, manifests: [listed] }));
  return [...files].map(([path, content]) => inputEntry(path, content));
}

export const annotationsOf = ({ config, annotations }: NamedImage): Record<string, string> => ({
  ...config.config?.Labels,
  ...annotations,
});
