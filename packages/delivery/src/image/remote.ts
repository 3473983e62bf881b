import { failure } from "@bundlewright/core";
import type { Observer } from "../observer.ts";
import { Distribution } from "../repository/oci/distribution.ts";
import { Registry } from "../repository/oci/registry.ts";
import { formatImageName, type ImageName } from "./image-name.ts";

export const readerOf = ({ host, path }: ImageName, observer: Observer): Distribution =>
  new Distribution(Registry.at(host, observer)(`repository:${path}:pull`), path);

/** The manifest, or the index of manifests, that a name stands for. */
export async function manifestOf(distribution: Distribution, name: ImageName, fix: string): Promise<string> {
  const text = await distribution.manifest(name.digest ?? name.tag ?? "latest");
  if (text !== undefined) return text;
  const cause = "the registry has no such image";
  throw failure({ code: "image-unknown", file: formatImageName(name), cause, fix });
}
