import { failure, quote } from "../../problem.ts";

export const OCI = {
  index: "application/vnd.oci.image.index.v1+json",
  manifest: "application/vnd.oci.image.manifest.v1+json",
  config: "application/vnd.oci.image.config.v1+json",
  layer: "application/vnd.oci.image.layer.v1.tar",
};

const KNOWN = {
  manifest: [OCI.manifest, "application/vnd.docker.distribution.manifest.v2+json"],
  config: [OCI.config, "application/vnd.docker.container.image.v1+json"],
  layer: [
    OCI.layer,
    `${OCI.layer}+gzip`,
    "application/vnd.docker.image.rootfs.diff.tar",
    "application/vnd.docker.image.rootfs.diff.tar.gzip",
  ],
};

export const isIndexType = (mediaType: string): boolean =>
  [OCI.index, "application/vnd.docker.distribution.manifest.list.v2+json"].includes(mediaType);

export function refuseUnknownType(part: keyof typeof KNOWN, mediaType: string, label: string): void {
  if (KNOWN[part].includes(mediaType)) return;
  throw failure({
    code: "media-type-unknown",
    file: label,
    cause: `the image has a ${part} of the media type ${quote(mediaType)}, which cannot be read`,
    fix:
      part === "layer"
        ? "Save or push it with layers that are plain or gzipped tars."
        : "Give a container image, in the OCI format or Docker's second one.",
  });
}
