import type { OpenArchive } from "../archive/open-archive.ts";
import { withEntries } from "../archive/zip-reader.ts";
import { CONFIGURATION_SCRIPT } from "../descriptor/descriptor.ts";
import { readConf } from "../descriptor/read-descriptor.ts";
import type { JsonObject } from "../json.ts";

export interface ConfigurationInspection {
  readonly kind: "configuration";
  readonly digest: string;
  readonly size: number;
  readonly paths: readonly string[];
  readonly overlay: JsonObject;
}

/** Names the files and shows none of them, since they may hold secrets. Undefined for a zip of another kind. */
export async function inspectConfiguration(
  archive: OpenArchive,
): Promise<ConfigurationInspection | undefined> {
  const { digest, size, conf, top } = archive;
  const paths = await withEntries(archive, async (entries) =>
    entries
      .filter(({ kind, name }) => kind !== "folder" && name.startsWith(top))
      .map(({ name }) => name.slice(top.length)),
  );
  if (!conf && !paths.includes(CONFIGURATION_SCRIPT)) return undefined;
  return { kind: "configuration", digest, size, paths, overlay: conf ? readConf(conf) : {} };
}
