import {
  asBundle,
  failure,
  inspectConfiguration,
  isConfiguration,
  mainTag,
  type OpenArchive,
  ownAnnotations,
  type Provenance,
  provenanceOf,
} from "@bundlewright/core";
import * as z from "zod";
import type { Publication } from "./publication.ts";

const CONFIGURATION_TAG = "configuration";

const ownOverlay = z.object({
  annotations: z.object({
    bundlewright: z.object({ configuration: z.object({ secrets: z.array(z.string()) }) }),
  }),
});

/** What an archive is published as. Refuses one that may hold secrets. */
export async function identify(
  archive: OpenArchive,
  given: Provenance,
): Promise<Omit<Publication, "publishedAt">> {
  const { digest, size, top } = archive;
  const { description, license, source, commit } = given;
  const stated = Object.entries({ description, license, source, commit }).filter(
    ([, value]) => value !== undefined,
  );
  const rest = { digest, size, ...Object.fromEntries(stated) };
  const configuration = isConfiguration(archive) ? await inspectConfiguration(archive) : undefined;
  if (!configuration) {
    const bundle = asBundle(archive);
    const { name, tags: own } = bundle.descriptor;
    // It can be asked for by its version, whatever tags its config gave it.
    const tags = [...new Set([...own, ownAnnotations(bundle.descriptor).version ?? []].flat())];
    return { name, tag: mainTag(bundle.descriptor), tags, ...(await provenanceOf(bundle)), ...rest };
  }
  const secrets = ownOverlay.safeParse(configuration.overlay).data?.annotations.bundlewright.configuration
    .secrets;
  if (secrets?.length === 0 && top !== "")
    return { name: top.slice(0, -1), tag: CONFIGURATION_TAG, tags: [CONFIGURATION_TAG], ...rest };
  throw failure({
    code: "secrets-refused",
    file: archive.label ?? archive.file,
    cause: secrets?.length
      ? `this configuration bundle holds the secrets ${secrets.join(", ")}, and no repository is a place for them`
      : "another tool made this configuration bundle, so nothing says that it is free of secrets",
    fix: 'Give it straight to the runtime, as the second argument of "load".',
  });
}
