import { MAX_CHARACTERS, MAX_VALUES } from "../limits.ts";
import { failure } from "../problem.ts";
import {
  type Concatenation,
  isValue,
  merge,
  type Node,
  type ObjectNode,
  type Override,
  type Substitution,
  type Value,
} from "./tree.ts";

const MAX_SUBSTITUTIONS = 100_000;
const MAX_CHAIN = 500;

/**
 * Replaces substitutions, one level at a time: fields and items stay as they are until asked for,
 * so that an object may refer to its own fields. Never looks at the environment.
 */
export class Resolver {
  readonly #root: ObjectNode;
  readonly #file: string;
  /** Which value of a key is being worked out. A reference to that key means the one before. */
  readonly #working = new Map<Override, "later" | "earlier">();
  readonly #active = new Set<Substitution>();
  #steps = 0;
  #chain = 0;
  #substitutions = 0;
  #values = 0;

  constructor(root: ObjectNode, file: string) {
    this.#root = root;
    this.#file = file;
  }

  /** Undefined for an optional substitution of nothing. */
  resolve(node: Node): Value | undefined {
    this.#spend(node.kind === "scalar" ? 1 + node.text.length : 1);
    if (isValue(node)) return node;
    return this.deeper(() => {
      if (node.kind === "substitution") return this.#substitute(node);
      return node.kind === "override" ? this.#override(node) : this.#concatenate(node);
    });
  }

  deeper<T>(work: () => T): T {
    if (++this.#chain > MAX_CHAIN) {
      throw this.#fail(`substitutions form a cycle, or a chain of more than ${MAX_CHAIN}`);
    }
    const result = work();
    this.#chain--;
    return result;
  }

  /** Counts a value of the result, with its key. */
  count(key: string): void {
    this.#spend(key.length);
    if (++this.#values > MAX_VALUES) throw this.#fail(`it expands to more than ${MAX_VALUES} values`);
  }

  #fail(cause: string, line?: number) {
    const fix = "Write the value in place. A descriptor cannot read the environment.";
    return failure({ code: "hocon-value", file: this.#file, line, cause, fix });
  }

  #spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps > MAX_CHARACTERS)
      throw this.#fail(`it expands to more than ${MAX_CHARACTERS} characters`);
  }

  /** Copies, since a substitution may share either side. */
  readonly #merge = (earlier: Node, later: Node): Node =>
    merge(earlier, later, ({ fields }, added) => {
      this.#spend(fields.size + added.fields.size);
      return new Map(fields);
    });

  #substitute(node: Substitution): Value | undefined {
    if (++this.#substitutions > MAX_SUBSTITUTIONS)
      throw this.#fail(`it expands to more than ${MAX_SUBSTITUTIONS} substitutions`, node.line);
    this.#spend(node.path.length);
    const cyclic = this.#active.has(node);
    let value: Value | undefined;
    if (!cyclic) {
      this.#active.add(node);
      value = this.#find(node.path, node);
      this.#active.delete(node);
    }
    if (value || node.optional) return value;
    const why = cyclic ? "refers to itself" : "has no value";
    throw this.#fail(`\${${node.path.join(".")}} ${why}`, node.line);
  }

  #find(path: readonly string[], asker: Substitution): Value | undefined {
    let value: Value | undefined = this.#root;
    for (const key of path) {
      const field: Node | undefined = value?.kind === "object" ? value.fields.get(key) : undefined;
      if (field?.kind === "concatenation") this.#spend(field.parts.length);
      // The first `a += 1` of a file: the field is the very concatenation that asks.
      if (field?.kind === "concatenation" && field.parts.includes(asker)) return undefined;
      value = field && this.resolve(field);
    }
    return value;
  }

  #override(node: Override): Value | undefined {
    const side = this.#working.get(node);
    if (side === "later") return this.#earlier(node);
    if (side === "earlier") {
      const { earlier } = node;
      return isValue(earlier) || earlier.kind === "override" ? this.resolve(earlier) : undefined;
    }
    this.#working.set(node, "later");
    let value = this.resolve(node.later);
    if (value?.kind === "list") {
      value = { kind: "list", items: value.items.flatMap((item) => this.resolve(item) ?? []) };
    } else if (value === undefined) {
      value = this.#earlier(node);
    } else if (value.kind === "object") {
      const earlier = this.#earlier(node);
      if (earlier?.kind === "object") value = this.resolve(this.#merge(earlier, value));
    }
    this.#working.delete(node);
    return value;
  }

  #earlier(node: Override): Value | undefined {
    this.#working.set(node, "earlier");
    const value = this.resolve(node.earlier);
    this.#working.set(node, "later");
    return value;
  }

  #concatenate(node: Concatenation): Value | undefined {
    const parts = node.parts.flatMap((part) => this.resolve(part) ?? []);
    if (parts.length < 2 && !parts.some(isSpace)) return parts[0];
    if (parts.every((part) => part.kind === "scalar")) {
      return { kind: "scalar", type: "string", text: parts.map((part) => part.text).join("") };
    }
    const solid = parts.filter((part) => !isSpace(part));
    if (solid.every((part) => part.kind === "object"))
      return this.resolve((solid as Node[]).reduce(this.#merge));
    if (solid.every((part) => part.kind === "list")) {
      this.#spend(solid.reduce((sum, part) => sum + part.items.length, 0));
      return { kind: "list", items: solid.flatMap((part) => part.items) };
    }
    const cause = "text, lists and objects cannot be joined with each other";
    const fix = "Separate the values with a comma or a new line.";
    throw failure({ code: "hocon-value", file: this.#file, line: node.line, cause, fix });
  }
}

const isSpace = (value: Value): boolean => value.kind === "scalar" && value.type === "space";
