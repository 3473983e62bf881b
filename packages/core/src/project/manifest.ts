import { join } from "node:path";
import { type ParseError, parse } from "jsonc-parser";
import { parseSource } from "../config/source.ts";
import { decodeText, encodingOf, lineAt, readBytes } from "../files/text.ts";
import { isRecord, parseJson } from "../json.ts";
import { failure, type Place } from "../problem.ts";

export const MANIFEST_FILE = "package.json";

/** A package.json. Published ones hold anything, so each value is checked where it is used. */
export interface Manifest {
  readonly file: string;
  readonly text: string;
  readonly values: Readonly<Record<string, unknown>>;
}

export function readManifest(folder: string): Manifest | undefined {
  const file = join(folder, MANIFEST_FILE);
  const bytes = readBytes(file);
  if (!bytes) return undefined;
  // Node lets a stray byte in an author's name pass, and so must we.
  const text = encodingOf(bytes) === "utf-8" ? new TextDecoder().decode(bytes) : decodeText(bytes, file);
  const values = parseJson(text);
  if (isRecord(values)) return { file, text, values };
  // JSON.parse does not give a position for every error.
  const errors: ParseError[] = [];
  parse(text, errors, { disallowComments: true });
  throw failure({
    code: "manifest-invalid",
    file,
    line: lineAt(text, errors[0]?.offset ?? 0),
    cause: "this is not a valid JSON object",
    fix: file.includes("node_modules")
      ? "The package is damaged: remove node_modules and install again."
      : "Look for a missing or trailing comma, a comment, or a wrong kind of quote.",
  });
}

export const placeInManifest = (manifest: Manifest | undefined, ...path: string[]): Place =>
  manifest ? parseSource(manifest.text, manifest.file, "json").placeOf(path) : {};

export function textAt(manifest: Manifest | undefined, ...path: string[]): string | undefined {
  const value = path.reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), manifest?.values);
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function namesAt(manifest: Manifest | undefined, key: string): string[] {
  const value = manifest?.values[key];
  return isRecord(value) ? Object.keys(value) : [];
}

/** Every string in a value, at any depth: the targets of `exports`, `imports` or `bin`. */
export function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return value instanceof Object ? Object.values(value).flatMap(textsIn) : [];
}
