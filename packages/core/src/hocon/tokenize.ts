import { type BundlewrightError, failure, quote } from "../problem.ts";

export type Token = { readonly line: number; readonly text: string } & (
  | { readonly kind: "symbol" | "newline" | "space" | "quoted" | "unquoted" | "number" | "end" }
  | { readonly kind: "substitution"; readonly optional: boolean }
);

export const syntaxFailure = (file: string, line: number, cause: string, fix: string): BundlewrightError =>
  failure({ code: "hocon-syntax", file, line, cause, fix });

const BLANK = String.raw`\t\v\f\r\x1c-\x1f\ufeff\p{Z}`;
const SPACE = new RegExp(`[${BLANK}]+`, "uy");
const UNQUOTED = new RegExp(String.raw`(?:[^${BLANK}\n$"{}[\]:=,+#\x60^?!@*&\\/]|/(?!/))+`, "uy");
const COMMENT = /(?:#|\/\/)[^\n]*/y;
const SYMBOL = /\+=|[{}[\]:=,]/y;
const NUMBER = /-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?(?![\d.eE+-])/y;
const TRIPLE_QUOTED = /"""([\s\S]*?)"""(?!")/y;
const ESCAPES = new Map(
  Object.entries({ '"': '"', "\\": "\\", "/": "/", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" }),
);

export function tokenize(source: string, file: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  let line = 1;
  const fail = (cause: string, fix: string) => syntaxFailure(file, line, cause, fix);

  function take(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const text = pattern.exec(source)?.[0];
    at += text?.length ?? 0;
    return text;
  }

  function escaped(): string {
    const unicode = take(/u[0-9a-fA-F]{4}/y);
    if (unicode) return String.fromCharCode(Number.parseInt(unicode.slice(1), 16));
    const letter = source.charAt(at++);
    // Not HOCON, but ConductR's manual writes a rewrite's groups this way and its tools accept it.
    if (/[1-9]/.test(letter)) return `\\${letter}`;
    const meaning = ESCAPES.get(letter);
    if (meaning !== undefined) return meaning;
    throw fail(`\\${letter} is not an escape sequence`, "Write \\\\ for a backslash.");
  }

  function quoted(): string {
    for (let text = ""; ; ) {
      const character = source.charAt(at++);
      if (character === '"') return text;
      if (character === "" || character === "\n" || character === "\r") {
        throw fail("a quoted string is not closed on its line", 'Add the closing ".');
      }
      if (character < " ") {
        throw fail("a quoted string holds a control character", `Write it as ${quote(character)}.`);
      }
      text += character === "\\" ? escaped() : character;
    }
  }

  function next(): Token | undefined {
    if (take(COMMENT)) return undefined;
    if (take(/\n/y)) return { kind: "newline", text: "\n", line: line++ };
    if (source.startsWith('"""', at)) {
      const text = take(TRIPLE_QUOTED)?.slice(3, -3);
      if (text === undefined) throw fail('a """ string is not closed', 'Add the closing """.');
      const token: Token = { kind: "quoted", text, line };
      line += text.split("\n").length - 1;
      return token;
    }
    if (take(/"/y)) return { kind: "quoted", text: quoted(), line };
    const opening = take(/\$\{\??/y);
    if (opening) return { kind: "substitution", optional: opening.endsWith("?"), text: opening, line };
    for (const [kind, pattern] of PLAIN) {
      const text = take(pattern);
      if (text) return { kind, text, line };
    }
    throw fail(`${quote(source.charAt(at))} cannot stand outside quotes`, "Put the text in quotes.");
  }

  while (at < source.length) {
    const token = next();
    if (token) tokens.push(token);
  }
  tokens.push({ kind: "end", text: "", line });
  return tokens;
}

const PLAIN = [
  ["space", SPACE],
  ["symbol", SYMBOL],
  ["number", NUMBER],
  ["unquoted", UNQUOTED],
] as const;
