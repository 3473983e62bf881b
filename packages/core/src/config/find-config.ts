import { join } from "node:path";
import { readText } from "../files/text.ts";
import { isRecord } from "../json.ts";
import { failure, shortPath } from "../problem.ts";
import type { Manifest } from "../project/manifest.ts";
import { parseSource, type Source } from "./source.ts";

export const CONFIG_FILES = ["bundle.yml", "bundle.yaml"] as const;

/** The one place where a project keeps its config, if it has any. */
export function findConfig(folder: string, manifest: Manifest | undefined): Source | undefined {
  const sources = CONFIG_FILES.flatMap((name) => {
    const file = join(folder, name);
    const text = readText(file);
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

/** Lays a caller's options over the project's config, key by key. */
export function withOptions(source: Source | undefined, options: object = {}): Source {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const stored = source?.value ?? {};
  return {
    value: isRecord(stored) ? { ...stored, ...given } : stored,
    placeOf: (path) => (Object.hasOwn(given, path[0] ?? "") ? {} : (source?.placeOf(path) ?? {})),
  };
}
