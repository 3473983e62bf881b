import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { parsePlatform } from "../../native/platform.ts";
import { failure } from "../../problem.ts";
import type { Chunks } from "../read-tar.ts";
import { type BlobRef, badImage, type ImageDocument, readImageDocument } from "./documents.ts";
import { isIndexType, refuseUnknownType } from "./media-types.ts";

/** A layout on disk, a bundle or a registry. */
export interface BlobSource {
  /** What messages call it. */
  readonly label: string;
  open(blob: BlobRef, isManifest?: boolean): Chunks;
}

/** An image for one platform. */
export interface ContainerImage {
  readonly config: ImageDocument<"config">;
  readonly configBytes: Buffer;
  readonly layers: readonly BlobRef[];
  readonly annotations: Readonly<Record<string, string>>;
  readonly source: BlobSource;
}

/** An image, and what it was called where it came from. */
export interface NamedImage extends ContainerImage {
  readonly name: string | undefined;
  readonly tag: string;
}

const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;

/** In Node's words where it has one for it. */
export const cpuOfImage = (architecture: string): string =>
  parsePlatform(`linux-${architecture}`)?.cpu ??
  { 386: "ia32", ppc64le: "ppc64" }[architecture] ??
  architecture;

/** The bytes of a blob. The stream fails at its end unless they are the ones that the digest names. */
export async function* checkedBlob(source: BlobSource, blob: BlobRef, isManifest = false): Chunks {
  const hash = createHash("sha256");
  let size = 0;
  for await (const chunk of source.open(blob, isManifest)) {
    hash.update(chunk);
    size += chunk.length;
    if (size > blob.size) break;
    yield chunk;
  }
  if (`sha256:${hash.digest("hex")}` === blob.digest && size === blob.size) return;
  const why = size < blob.size ? "is cut off" : "does not match its digest";
  throw badImage(source.label, `the blob ${blob.digest} ${why}`);
}

function readDocument(source: BlobSource, blob: BlobRef, isManifest: boolean): Promise<Buffer> {
  if (blob.size > MAX_DOCUMENT_BYTES) throw badImage(source.label, `${blob.digest} is too large to be JSON`);
  return buffer(checkedBlob(source, blob, isManifest));
}

/** Follows a manifest, or an index of them, to the Linux image for this CPU. */
export async function resolveImage(source: BlobSource, top: BlobRef, cpu: string): Promise<ContainerImage> {
  const { label } = source;
  if (isIndexType(top.mediaType)) {
    const { manifests } = readImageDocument("index", await readDocument(source, top, true), label);
    return resolveImage(source, forCpu(manifests ?? [], cpu, label), cpu);
  }
  refuseUnknownType("manifest", top.mediaType, label);
  const manifest = readImageDocument("manifest", await readDocument(source, top, true), label);
  const layers = manifest.layers ?? [];
  refuseUnknownType("config", manifest.config.mediaType, label);
  for (const { mediaType } of layers) refuseUnknownType("layer", mediaType, label);
  const configBytes = await readDocument(source, manifest.config, false);
  const config = readImageDocument("config", configBytes, label);
  return { config, configBytes, layers, annotations: manifest.annotations ?? {}, source };
}

export function forCpu(manifests: readonly BlobRef[], cpu: string, label: string): BlobRef {
  const found =
    manifests.find(({ platform }) => platform?.os === "linux" && cpuOfImage(platform.architecture) === cpu) ??
    manifests.find(({ platform }) => !platform);
  if (found) return found;
  // Build attestations are listed as images for the platform "unknown".
  const others = manifests.flatMap(({ platform }) =>
    platform && platform.os !== "unknown" ? `${platform.os}-${cpuOfImage(platform.architecture)}` : [],
  );
  throw failure({
    code: "platform-mismatch",
    file: label,
    cause: `the image is not there for linux-${cpu}, only for ${[...new Set(others)].join(", ") || "none"}`,
    fix: "Name the platform of the host that will run it with --platform, or use another image.",
  });
}
