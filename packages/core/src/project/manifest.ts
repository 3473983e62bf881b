import { join } from "node:path";
import { visit } from "jsonc-parser";
import { parseSource } from "../config/source.ts";
import { decodeText, encodingOf, lineAt, readBytes } from "../files/text.ts";
import { isRecord, parseJson } from "../json.ts";
import { MAX_DEPTH, SIZE_LIMITS } from "../limits.ts";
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
  const bytes = readBytes(file, SIZE_LIMITS.manifest);
  if (!bytes) return undefined;
  // Node lets a stray byte in an author's name pass, and so must we.
  const text = encodingOf(bytes) === "utf-8" ? new TextDecoder().decode(bytes) : decodeText(bytes, file);
  const values = parseJson(text);
  if (isRecord(values) && !nestsDeeper(values, MAX_DEPTH)) return { file, text, values };
  return refuse(file, text);
}

const nestsDeeper = (value: unknown, levels: number): boolean =>
  value instanceof Object &&
  (levels === 0 || Object.values(value).some((one) => nestsDeeper(one, levels - 1)));

/** JSON.parse does not give a position for every error. */
function refuse(file: string, text: string): never {
  function fail(offset: number, cause: string, ownFix: string): never {
    const fix = file.includes("node_modules")
      ? "The package is damaged: remove node_modules and install again."
      : ownFix;
    throw failure({ code: "manifest-invalid", file, line: lineAt(text, offset), cause, fix });
  }
  const invalid = (offset: number) =>
    fail(
      offset,
      "this is not a valid JSON object",
      "Look for a missing or trailing comma, a comment, or a wrong kind of quote.",
    );
  let depth = 0;
  const enter = (offset: number) => {
    if (++depth > MAX_DEPTH) fail(offset, `values nest deeper than ${MAX_DEPTH} levels`, "Flatten them.");
  };
  const leave = () => depth--;
  const nesting = { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave };
  visit(text, { ...nesting, onError: (_, offset) => invalid(offset) }, { disallowComments: true });
  return invalid(0);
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
