import { buffer } from "node:stream/consumers";
import type { Chunks } from "../read-tar.ts";
import {
  chooseImage,
  DEFAULT_TAG,
  type ImageChoice,
  type Naming,
  namingOf,
  shortNameOf,
} from "./choose-image.ts";
import { type BlobRef, badImage, readImageDocument } from "./documents.ts";
import { type BlobSource, forCpu, type NamedImage, resolveImage } from "./image.ts";

/** The files of an image, by their path from its top. */
export interface ImageFiles {
  /** What messages call it. */
  readonly label: string;
  readonly paths: readonly string[];
  /** Undefined for a file that is not there. */
  open(path: string): Chunks | undefined;
}

export const LAYOUT_FILE = "oci-layout";
export const INDEX_FILE = "index.json";
export const REF_NAME = "org.opencontainers.image.ref.name";

export const blobPath = (digest: string): string => `blobs/${digest.replace(":", "/")}`;

export function openIn(files: ImageFiles, path: string): Chunks {
  const chunks = files.open(path);
  if (!chunks) throw badImage(files.label, `the image lacks the file ${path}`);
  return chunks;
}

/** Reads an OCI layout: today's, with an index, or the draft that ConductR used, with a folder of references. */
export async function readLayout(files: ImageFiles, choice: ImageChoice): Promise<NamedImage> {
  const { label } = files;
  const { cpu = process.arch } = choice;
  const all = await (files.paths.includes(INDEX_FILE) ? indexed(files) : referenced(files));
  const chosen = chooseImage(all, choice, label);
  const twins = all.filter(({ repository, tag }) => repository === chosen.repository && tag === chosen.tag);
  const top =
    twins.length > 1
      ? forCpu(
          twins.map(({ blob }) => blob),
          cpu,
          label,
        )
      : chosen.blob;
  const source: BlobSource = { label, open: ({ digest }) => openIn(files, blobPath(digest)) };
  return { ...(await resolveImage(source, top, cpu)), name: shortNameOf(chosen), tag: chosen.tag };
}

type Listed = Naming & { readonly blob: BlobRef };

async function indexed(files: ImageFiles): Promise<Listed[]> {
  const { manifests } = readImageDocument("index", await buffer(openIn(files, INDEX_FILE)), files.label);
  return (manifests ?? []).map((blob) => {
    const name =
      blob.annotations?.["io.containerd.image.name"] ?? blob.annotations?.[REF_NAME] ?? DEFAULT_TAG;
    // Some tools put the tag alone there, and some the whole name.
    return { ...(/[:/]/.test(name) ? namingOf(name) : { tag: name }), blob };
  });
}

async function referenced(files: ImageFiles): Promise<Listed[]> {
  const all: Listed[] = [];
  for (const path of files.paths.filter((one) => /^refs\/[^/]+$/.test(one)).sort()) {
    const blob = readImageDocument("reference", await buffer(openIn(files, path)), files.label);
    all.push({ tag: path.slice("refs/".length), blob });
  }
  return all;
}
