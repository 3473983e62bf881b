import { dirname } from "node:path";
import { OCI, PendingFile, type TarEntry, tarFile, tarOf } from "@bundlewright/core";
import type { Observer } from "../observer.ts";
import type { Image, ImageBlob } from "./build-image.ts";
import { formatImageName, type ImageName } from "./image-name.ts";

const pathOf = ({ digest }: { readonly digest: string }) => `blobs/${digest.replace(":", "/")}`;

/** Writes what `docker save` writes today: an OCI layout, with the older `manifest.json` beside it. */
export async function saveImage(
  image: Image,
  file: string,
  { name = image.name, progress }: Observer & { readonly name?: ImageName } = {},
): Promise<{ tagged: string; size: number }> {
  const { host, path, tag = image.name.tag } = name;
  const tagged = formatImageName({ host, path, tag });
  const { digest, manifest, config, layers } = image;
  const annotations = { "io.containerd.image.name": tagged, "org.opencontainers.image.ref.name": tagged };
  const listed = { mediaType: OCI.manifest, digest, size: Buffer.byteLength(manifest), annotations };
  const json = (at: string, value: unknown) => tarFile(at, JSON.stringify(value));
  // A base may hold one layer twice.
  const blobs = [...new Map([config, ...layers].map((blob) => [blob.digest, blob])).values()];
  const entries: TarEntry[] = [
    json("oci-layout", { imageLayoutVersion: "1.0.0" }),
    json("index.json", { schemaVersion: 2, mediaType: OCI.index, manifests: [listed] }),
    json("manifest.json", [{ Config: pathOf(config), RepoTags: [tagged], Layers: layers.map(pathOf) }]),
    ...["blobs", "blobs/sha256"].map((at): TarEntry => ({ path: at, kind: "folder", mode: 0o755 })),
    tarFile(pathOf(image), manifest),
    ...blobs.map(entryOf),
  ];
  const total = blobs.reduce((sum, blob) => sum + blob.size, 0);
  const pending = new PendingFile(dirname(file));
  let size = 0;
  try {
    for await (const chunk of tarOf(entries)) {
      pending.write(chunk);
      size += chunk.length;
      progress?.({ verb: "Downloading", name: path, done: Math.min(size, total), total });
    }
    pending.commit(file);
  } finally {
    pending.discard();
  }
  return { tagged, size };
}

const entryOf = (blob: ImageBlob): TarEntry => ({
  path: pathOf(blob),
  kind: "file",
  mode: 0o644,
  size: blob.size,
  open: blob.open,
});
