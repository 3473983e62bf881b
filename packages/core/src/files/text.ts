import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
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
  throw failure({
    code: "text-encoding",
    file,
    line: lineAt(text, text.indexOf(broken)),
    cause: "this is neither UTF-8 nor UTF-16 text",
    fix: "Save the file as UTF-8.",
  });
}

export const readBytes = (file: string): Buffer | undefined => unlessAbsent(file, () => readFileSync(file));

export function readText(file: string): string | undefined {
  const bytes = readBytes(file);
  return bytes && decodeText(bytes, file);
}

export const lineAt = (text: string, offset: number): number =>
  text.slice(0, Math.max(0, offset)).split(/\r\n|\r|\n/).length;
