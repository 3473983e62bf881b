import { decodeCommented, withLineFeeds } from "./text.ts";

/** Comments, escapes and quoted text, in which a quote does not open a string. */
const SHIELDED = /(?<=^|\s)#[^\r\n]*|\\[^\r]|'[^']*'?|"[^"\\]*(?:\\.[^"\\]*)*"?/gs;

/**
 * A script as the shell can read it: with no byte order mark, and with LF line ends. Where CR stands only
 * inside quotes it is part of a value, such as a secret, and stays.
 */
export function scriptText(bytes: Uint8Array, file: string): string {
  const text = decodeCommented(bytes, file);
  if (!text.includes("\r")) return text;
  const endsLines = text.replace(SHIELDED, "").includes("\r") || !/(?<!\r)\n/.test(text);
  return endsLines ? withLineFeeds(text) : text;
}

/** Undefined for a script that the shell can read as it is. */
export function mendedScript(bytes: Uint8Array, file: string): string | undefined {
  const text = scriptText(bytes, file);
  return text === Buffer.from(bytes).toString() ? undefined : text;
}
