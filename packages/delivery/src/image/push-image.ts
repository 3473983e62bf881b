import pMap from "p-map";
import { type Observer, observed } from "../observer.ts";
import { Distribution } from "../repository/oci/distribution.ts";
import { Registry } from "../repository/oci/registry.ts";
import type { Image, ImageBlob } from "./build-image.ts";
import { formatImageName, type ImageName } from "./image-name.ts";

export interface Pushed {
  /** `HOST/PATH@DIGEST`. */
  readonly reference: string;
  /** `HOST/PATH:TAG`. */
  readonly tagged: string;
  readonly digest: string;
  readonly sentBytes: number;
  readonly blobs: readonly (Pick<ImageBlob, "part" | "digest" | "size"> & {
    readonly outcome: "sent" | "mounted" | "present";
  })[];
}

const AT_ONCE = { concurrency: 4 };

export async function pushImage(image: Image, to: ImageName, observer: Observer = {}): Promise<Pushed> {
  const { host, path, tag = image.name.tag } = to;
  const registryFor = Registry.at(host, observer);
  const scope = `repository:${path}:pull,push`;
  const target = new Distribution(registryFor(scope), path);
  const { base, digest, manifest } = image;

  async function put(blob: ImageBlob) {
    if (blob.part === "base" && base.host === host) {
      if (await target.hasBlob(blob.digest)) return "present";
      const both = new Distribution(registryFor(`repository:${base.path}:pull ${scope}`), path);
      if (await both.mountBlob(blob.digest, base.path)) return "mounted";
    }
    return (await target.putBlob(blob.digest, observed(blob, blob.part, observer))) ? "sent" : "present";
  }
  const blobs = await pMap(
    [...image.layers, image.config],
    async (blob) =>
      ({ part: blob.part, digest: blob.digest, size: blob.size, outcome: await put(blob) }) as const,
    AT_ONCE,
  );
  // A registry with immutable tags refuses even the manifest that the tag has.
  if ((await target.manifest(tag)) !== manifest) await target.putManifest(tag, manifest);
  return {
    reference: formatImageName({ host, path, digest }),
    tagged: formatImageName({ host, path, tag }),
    digest,
    sentBytes: blobs.reduce((sum, { size, outcome }) => sum + (outcome === "sent" ? size : 0), 0),
    blobs,
  };
}
