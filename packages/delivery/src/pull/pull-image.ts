import { hash } from "node:crypto";
import { type BlobSource, failure, type NamedImage, parseJson, resolveImage } from "@bundlewright/core";
import * as z from "zod";
import { download } from "../http/download.ts";
import type { Observer } from "../observer.ts";
import { Distribution, MANIFEST_TYPE } from "../repository/oci/distribution.ts";
import { Registry } from "../repository/oci/registry.ts";
import type { ImageToPull } from "./image-reference.ts";

export interface PullOptions extends Observer {
  /** In Node's words. Default: this machine's. */
  readonly cpu?: string;
  readonly offline?: boolean;
}

const kind = z.object({ mediaType: z.string(), manifests: z.unknown() }).partial();

/** Fetches the manifest and the config. The layers come when they are read. */
export async function pullImage(wanted: ImageToPull, options: PullOptions): Promise<NamedImage> {
  const { host, path, tag = "latest", digest } = wanted;
  const { cpu = process.arch, progress } = options;
  const label = `${host}/${path}${digest ? `@${digest}` : `:${tag}`}`;
  if (options.offline)
    throw failure({
      code: "offline",
      file: label,
      cause: "images are not cached",
      fix: "Leave out --offline.",
    });
  const distribution = new Distribution(Registry.at(host, options)(`repository:${path}:pull`), path);

  async function manifestAt(reference: string): Promise<Buffer> {
    const text = await distribution.manifest(reference);
    if (text !== undefined) return Buffer.from(text);
    const fix = "Check its name and tag. For a bundle of that name, give its repository with --from.";
    throw failure({ code: "image-unknown", file: label, cause: "the registry has no such image", fix });
  }

  const bytes = await manifestAt(digest ?? tag);
  // The OCI specification lets a manifest leave out its own type.
  const { mediaType, manifests } = kind.safeParse(parseJson(bytes.toString())).data ?? {};
  const top = {
    mediaType: mediaType ?? (manifests ? "application/vnd.oci.image.index.v1+json" : MANIFEST_TYPE),
    digest: digest ?? `sha256:${hash("sha256", bytes)}`,
    size: bytes.length,
  };
  const source: BlobSource = {
    label,
    async *open(blob, isManifest) {
      const name = `${path} ${blob.digest.slice(7, 19)}`;
      if (isManifest) yield blob.digest === top.digest ? bytes : await manifestAt(blob.digest);
      else
        yield* download(distribution.blob(blob.digest), (done) =>
          progress?.({ verb: "Downloading", name, done, total: blob.size }),
        );
    },
  };
  return { ...(await resolveImage(source, top, cpu)), name: path.split("/").at(-1), tag };
}
