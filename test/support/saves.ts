export const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const crlf = (text) => text.replaceAll("\n", "\r\n");

/** The ways in which editors save a text. */
export const SAVES = [
  ["a byte order mark", (text) => `\ufeff${text}`],
  ["UTF-16LE and CRLF", (text) => utf16(crlf(text))],
  ["UTF-16BE", (text) => utf16(text).swap16()],
  ["UTF-16 with no mark", (text) => Buffer.from(text, "utf16le")],
  ["CRLF", crlf],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["CRLF, and LF at the end", (text) => `${crlf(text.trimEnd())}\n`],
  ["trailing spaces", (text) => text.replaceAll("\n", "  \n")],
  ["no final newline", (text) => text.trimEnd()],
];
