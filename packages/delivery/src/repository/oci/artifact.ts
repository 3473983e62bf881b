import { parseJson } from "@bundlewright/core";
import * as z from "zod";
import { type Publication, publicationRecord, zipNameOf } from "../publication.ts";
import { digestOfText, MANIFEST_TYPE } from "./distribution.ts";

const ARTIFACT_TYPE = "application/vnd.bundlewright.bundle.v1";
const STANDARD = "org.opencontainers.image";

/** The image specification's empty config. Several registries refuse a blob of no bytes at all. */
export const CONFIG = "{}";

export function writeManifest(publication: Publication): string {
  const { name, tag, tags, digest, size, publishedAt, description, license, source, commit } = publication;
  return JSON.stringify({
    schemaVersion: 2,
    mediaType: MANIFEST_TYPE,
    artifactType: ARTIFACT_TYPE,
    config: {
      mediaType: "application/vnd.oci.empty.v1+json",
      digest: digestOfText(CONFIG),
      size: CONFIG.length,
    },
    layers: [
      {
        mediaType: "application/zip",
        digest: `sha256:${digest}`,
        size,
        // oras names the file by this.
        annotations: { [`${STANDARD}.title`]: zipNameOf(publication) },
      },
    ],
    annotations: {
      [`${STANDARD}.title`]: name,
      [`${STANDARD}.version`]: tag,
      [`${STANDARD}.created`]: publishedAt,
      [`${STANDARD}.description`]: description,
      [`${STANDARD}.licenses`]: license,
      [`${STANDARD}.source`]: source,
      [`${STANDARD}.revision`]: commit,
      "bundlewright.tags": JSON.stringify(tags),
    },
  });
}

// Not by `artifactType`: tools from before version 1.1 of the specification drop it when they rewrite a manifest.
const manifest = z.object({
  layers: z.tuple([z.object({ digest: z.string(), size: z.number() })]),
  annotations: z.record(z.string(), z.string()),
});

/** Undefined for an image, a signature or whatever else shares the repository. */
export function readManifest(text: string): Publication | undefined {
  const { data } = manifest.safeParse(parseJson(text));
  if (!data) return undefined;
  const {
    layers: [{ digest, size }],
    annotations,
  } = data;
  const standard = (key: string) => annotations[`${STANDARD}.${key}`];
  const fields = Object.entries({
    name: standard("title"),
    tag: standard("version"),
    tags: parseJson(annotations["bundlewright.tags"] ?? ""),
    digest: digest.replace(/^sha256:/, ""),
    size,
    publishedAt: standard("created"),
    description: standard("description"),
    license: standard("licenses"),
    source: standard("source"),
    commit: standard("revision"),
  });
  return publicationRecord.safeParse(Object.fromEntries(fields.filter(([, value]) => value !== undefined)))
    .data;
}
