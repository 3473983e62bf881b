import { type Need, walk } from "../imports/syntax.ts";

/** A place where code asks for its own location. */
export interface SelfReference {
  readonly offset: number;
  readonly need: Need;
  /** The fixed parts of a path that it builds from there. Empty where none follows. */
  readonly pieces: readonly string[];
}

const TEXT = String.raw`(?:"[^"\n]*"|'[^'\n]*'|\x60[^\x60$\n]*\x60)`;
export const OWN_PLACE = /\b__(?:dir|file)name\b|\bimport\.meta\.(?:url|dirname|filename)\b/;
const REFERENCE = new RegExp(String.raw`${OWN_PLACE.source}|\brequire\.resolve(?=\(\s*.\.\.?/)`, "g");
/** As in `join(__dirname, "a", "b")`, `__dirname + "/a"` and `require.resolve("./a")`. */
const AFTER = new RegExp(String.raw`^(?:(?:\s*,\s*${TEXT})+|(?:\s*\+\s*${TEXT})+|\(\s*${TEXT})`);
const IN_TEMPLATE = /^\}(\/[^`$\n]*)/;
const IN_URL = new RegExp(String.raw`new URL\(\s*(${TEXT})\s*,\s*$`);

export function selfReferences(source: string): SelfReference[] {
  const matches = [...source.matchAll(REFERENCE)];
  if (matches.length === 0) return [];
  // Only the parser can tell code from comments and strings.
  const needs = new Map<number, Need>();
  const isRead = walk(source, ({ type, start }, need) => {
    if (type === "Identifier" || type === "MetaProperty") needs.set(start, need);
  });
  return matches.flatMap(({ index: offset, 0: word }) => {
    const need = isRead ? needs.get(offset) : "maybe";
    const before = source.slice(Math.max(0, offset - 300), offset);
    const after = source.slice(offset + word.length, offset + 400);
    return need
      ? {
          offset,
          need,
          pieces: /(url|filename)$/.test(word) ? textsIn(IN_URL.exec(before)?.[1]) : piecesIn(after),
        }
      : [];
  });
}

const piecesIn = (after: string): string[] =>
  IN_TEMPLATE.exec(after)?.slice(1) ?? textsIn(AFTER.exec(after)?.[0]);

const textsIn = (code = ""): string[] =>
  Array.from(code.matchAll(new RegExp(TEXT, "g")), ([text]) => text.slice(1, -1));
