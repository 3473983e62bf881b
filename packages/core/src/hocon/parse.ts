import { MAX_DEPTH } from "../limits.ts";
import { quote } from "../problem.ts";
import { syntaxFailure, type Token, tokenize } from "./tokenize.ts";
import { type ListNode, merge, type Node, type ObjectNode, type Scalar } from "./tree.ts";

const TEXT_KINDS = ["quoted", "unquoted", "number", "space"];
const LITERAL_TYPES = new Map<string, Scalar["type"]>([
  ["true", "boolean"],
  ["false", "boolean"],
  ["null", "null"],
]);

/** The keys that lead to a value; undefined inside a list, where nothing has a path. */
type Path = readonly string[] | undefined;

/** Nothing is shared while parsing, and a copy for each `a.key = value` would take quadratic time. */
const absorb = (earlier: Node | undefined, later: Node): Node =>
  merge(earlier, later, ({ fields }) => fields);

export const parse = (source: string, file: string): ObjectNode =>
  new Parser(tokenize(source, file), file).document();

class Parser {
  readonly #tokens: readonly Token[];
  readonly #file: string;
  #at = 0;
  #depth = 0;

  constructor(tokens: readonly Token[], file: string) {
    this.#tokens = tokens;
    this.#file = file;
  }

  document(): ObjectNode {
    this.#skipBlank();
    const root = this.#object([], this.#take("{") ? "}" : undefined);
    this.#skipBlank();
    if (this.#next.kind !== "end") throw this.#unexpected("the end of the file");
    return root;
  }

  get #next(): Token {
    return this.#tokens[this.#at] ?? { kind: "end", text: "", line: 0 };
  }

  #take(symbol: string): boolean {
    const found = this.#next.kind === "symbol" && this.#next.text === symbol;
    if (found) this.#at++;
    return found;
  }

  /** Tells whether a line ended. */
  #skipBlank(): boolean {
    let lineEnded = false;
    for (; ["space", "newline"].includes(this.#next.kind); this.#at++) {
      lineEnded ||= this.#next.kind === "newline";
    }
    return lineEnded;
  }

  #fail(cause: string, fix: string) {
    return syntaxFailure(this.#file, this.#next.line, cause, fix);
  }

  #unexpected(wanted: string) {
    const { kind, text } = this.#next;
    const found = kind === "end" ? "the end of the file" : quote(text);
    const fix = "Check commas and brackets, and put text that holds punctuation in straight quotes.";
    return this.#fail(`expected ${wanted}, found ${found}`, fix);
  }

  #nested<T>(levels: number, read: () => T): T {
    this.#depth += levels;
    if (this.#depth > MAX_DEPTH) {
      throw this.#fail(`values nest deeper than ${MAX_DEPTH} levels`, "Flatten them.");
    }
    const result = read();
    this.#depth -= levels;
    return result;
  }

  #separated(closer: string | undefined, readOne: () => void): void {
    const closed = () => (closer ? this.#take(closer) : this.#next.kind === "end");
    for (this.#skipBlank(); !closed(); this.#skipBlank()) {
      if (this.#next.kind === "end") throw this.#unexpected(quote(closer));
      readOne();
      const lineEnded = this.#skipBlank();
      if (this.#take(",") || lineEnded) continue;
      if (closed()) return;
      throw this.#unexpected(closer ? `a comma, a new line or ${quote(closer)}` : "a new line");
    }
  }

  #object(path: Path, closer: string | undefined): ObjectNode {
    const fields = new Map<string, Node>();
    this.#separated(closer, () => {
      if (this.#next.kind === "unquoted" && this.#next.text === "include") {
        throw this.#fail("a descriptor cannot include other files", "Write the values in place.");
      }
      this.#refuseDecimalComma();
      const [first, ...rest] = this.#path();
      let value = this.#nested(1 + rest.length, () => this.#field(path && [...path, first, ...rest]));
      for (const key of rest.reverse()) value = { kind: "object", fields: new Map([[key, value]]) };
      fields.set(first, absorb(fields.get(first), value));
    });
    return { kind: "object", fields };
  }

  /** At the start of a key. The 5 of `a = 0,5` would be taken for one, and the next line be blamed. */
  #refuseDecimalComma(): void {
    const [whole, comma, fraction, ...after] = this.#tokens.slice(Math.max(0, this.#at - 2), this.#at + 3);
    if (this.#at < 2 || whole?.kind !== "number" || comma?.text !== "," || fraction?.kind !== "number")
      return;
    if (after.some(({ kind, text }) => kind === "symbol" && /[=:{]/.test(text))) return;
    throw this.#fail(
      `${whole.text},${fraction.text} has a comma`,
      "Write a number with a point, and no separators.",
    );
  }

  #field(path: Path): Node {
    this.#skipBlank();
    const { line, kind, text } = this.#next;
    if (this.#take("+=")) {
      if (!path) throw this.#fail("+= cannot be used inside a list", "Write the list in full.");
      const added: ListNode = { kind: "list", items: [this.#value(undefined)] };
      const earlier: Node = { kind: "substitution", path, optional: true, line };
      return { kind: "concatenation", parts: [earlier, added], line };
    }
    if (this.#take("=") || this.#take(":") || (kind === "symbol" && text === "{")) {
      return this.#value(path);
    }
    throw this.#unexpected('"=", ":" or "{" after the key');
  }

  #path(): [string, ...string[]] {
    const tokens: Token[] = [];
    for (; TEXT_KINDS.includes(this.#next.kind); this.#at++) tokens.push(this.#next);
    if (tokens[0]?.kind === "space") tokens.shift();
    if (tokens.at(-1)?.kind === "space") tokens.pop();
    if (tokens.length === 0) throw this.#unexpected("a key");
    const keys: (string | undefined)[] = [undefined];
    for (const { kind, text } of tokens) {
      for (const [index, piece] of (kind === "quoted" ? [text] : text.split(".")).entries()) {
        if (index > 0) keys.push(undefined);
        if (piece || kind === "quoted") keys.push((keys.pop() ?? "") + piece);
      }
    }
    const [first, ...rest] = keys;
    if (first !== undefined && rest.every((key) => key !== undefined)) return [first, ...rest];
    throw this.#fail("a key has a dot with nothing beside it", "Put the key in quotes.");
  }

  #value(path: Path): Node {
    this.#skipBlank();
    const { line } = this.#next;
    const parts: Node[] = [];
    for (let part = this.#part(path); part; part = this.#part(path)) parts.push(part);
    const last = parts.at(-1);
    if (last?.kind === "scalar" && last.type === "space") parts.pop();
    const [only] = parts;
    if (!only) throw this.#unexpected("a value");
    if (parts.length === 1) return only;
    const solid = parts.filter((part) => part.kind !== "scalar" || part.type !== "space");
    if (solid.every((part) => part.kind === "object")) return (solid as Node[]).reduce(absorb);
    return { kind: "concatenation", parts, line };
  }

  #part(path: Path): Node | undefined {
    if (this.#take("{")) return this.#object(path, "}");
    if (this.#take("[")) {
      const items: Node[] = [];
      this.#nested(1, () => this.#separated("]", () => items.push(this.#value(undefined))));
      return { kind: "list", items };
    }
    const token = this.#next;
    if (token.kind === "symbol" || token.kind === "newline" || token.kind === "end") return undefined;
    this.#at++;
    if (token.kind === "substitution") {
      const target = this.#path();
      if (!this.#take("}")) throw this.#unexpected('"}"');
      return { kind: "substitution", path: target, optional: token.optional, line: token.line };
    }
    const { kind, text } = token;
    if (kind === "number" || kind === "space") return { kind: "scalar", type: kind, text };
    const type = (kind === "unquoted" && LITERAL_TYPES.get(text)) || "string";
    return { kind: "scalar", type, text };
  }
}
