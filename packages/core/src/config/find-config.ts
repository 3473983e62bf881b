import { readdirSync } from "node:fs";
import { join } from "node:path";
import { attempt } from "../files/file-failure.ts";
import { readText } from "../files/text.ts";
import { isRecord } from "../json.ts";
import { SIZE_LIMITS } from "../limits.ts";
import { failure, quote, shortPath } from "../problem.ts";
import { type Manifest, placeInManifest } from "../project/manifest.ts";
import { parseSource, type Source } from "./source.ts";

export const CONFIG_FILES = ["bundle.yml", "bundle.yaml"] as const;

/** The one place where a project keeps its config, if it has any. */
export function findConfig(folder: string, manifest: Manifest | undefined): Source | undefined {
  refuseOtherCase(folder, manifest);
  const sources = CONFIG_FILES.flatMap((name) => {
    const file = join(folder, name);
    const text = readText(file, SIZE_LIMITS.config);
    return text === undefined ? [] : [parseSource(text, file, "yaml")];
  });
  if (manifest?.values.bundle !== undefined) {
    // Read again, strictly: a stray byte that does no harm elsewhere in the file would here.
    const { value, placeOf } = parseSource(readText(manifest.file) ?? "", manifest.file, "json");
    sources.push({
      value: isRecord(value) ? value.bundle : undefined,
      placeOf: (path) => placeOf(["bundle", ...path]),
    });
  }
  const [first, second] = sources;
  if (!first || !second) return first;
  throw failure({
    code: "config-doubled",
    ...second.placeOf([]),
    cause: `there is config here and in ${shortPath(first.placeOf([]).file ?? "")}`,
    fix: "Keep it in one place.",
  });
}

/** Such config would be passed over in silence; a file, on Linux only. */
function refuseOtherCase(folder: string, manifest: Manifest | undefined): void {
  const otherCase = (found: readonly string[], right: readonly string[]) =>
    found.find((name) => right.includes(name.toLowerCase()) && !found.includes(name.toLowerCase()));
  const file = otherCase(
    attempt("read", folder, () => readdirSync(folder)),
    CONFIG_FILES,
  );
  const name = file ?? otherCase(Object.keys(manifest?.values ?? {}), ["bundle"]);
  if (name === undefined) return;
  throw failure({
    code: "config-case",
    ...(file ? { file: join(folder, file) } : placeInManifest(manifest, name)),
    cause: `${quote(name)} is not in lower case, so it would not be read as config`,
    fix: `Rename it to ${quote(name.toLowerCase())}.`,
  });
}

/** Lays a caller's options over the project's config, key by key. */
export function withOptions(source: Source | undefined, options: object = {}): Source {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const stored = source?.value ?? {};
  return {
    value: isRecord(stored) ? { ...stored, ...given } : stored,
    placeOf: (path) => (Object.hasOwn(given, path[0] ?? "") ? {} : (source?.placeOf(path) ?? {})),
  };
}
