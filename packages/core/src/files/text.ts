import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { refuseOversize, type SizeLimit } from "../limits.ts";
import { failure } from "../problem.ts";
import { unlessAbsent } from "./file-failure.ts";

/** Our formats all start with an ASCII character, so a zero byte gives away unmarked UTF-16. */
export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  const [first, second] = bytes;
  if (second === undefined) return "utf-8";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Decodes UTF-8 or UTF-16 and drops a byte order mark. A legacy code page is never guessed. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  const broken = encoding === "utf-8" && !isUtf8(bytes) ? "\ufffd" : "\0";
  if (!text.includes(broken)) return text;
  throw notText(file, lineAt(text, text.indexOf(broken)));
}

/** As `decodeText`, for a file in which a line that starts with # is a comment, and may hold any bytes. */
export function decodeCommented(bytes: Uint8Array, file: string): string {
  if (encodingOf(bytes) !== "utf-8" || isUtf8(bytes)) return decodeText(bytes, file);
  const text = new TextDecoder().decode(bytes);
  const at = text.split(/\r\n?|\n/).findIndex((line) => line.includes("\ufffd") && !/^\s*#/.test(line));
  if (at < 0) return text;
  throw notText(file, at + 1);
}

const notText = (file: string, line: number) =>
  failure({
    code: "text-encoding",
    file,
    line,
    cause: "this is neither UTF-8 nor UTF-16 text",
    fix: "Save the file as UTF-8.",
  });

/** A lone CR ends a line only in a file with no LF. Elsewhere it is meant, as in the name of macOS's `Icon` file. */
export const withLineFeeds = (text: string): string =>
  text.replaceAll(text.includes("\n") ? "\r\n" : "\r", "\n");

export function readBytes(file: string, limit?: SizeLimit): Buffer | undefined {
  return unlessAbsent(file, () => {
    if (limit) refuseOversize(statSync(file).size, limit, file);
    return readFileSync(file);
  });
}

export function readText(file: string, limit?: SizeLimit): string | undefined {
  const bytes = readBytes(file, limit);
  return bytes && decodeText(bytes, file);
}

export const lineAt = (text: string, offset: number): number =>
  text.slice(0, Math.max(0, offset)).split(/\r\n|\r|\n/).length;
