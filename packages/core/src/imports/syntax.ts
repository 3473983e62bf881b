import { type AnyNode, parse } from "acorn";

/**
 * `always`: runs as the file loads. `maybe`: in a function or a branch.
 * `optional`: the code is ready for it to fail.
 */
export type Need = "always" | "maybe" | "optional";

const BRANCHES =
  /^(Function|ArrowFunction|If|Conditional|Logical|Switch|Catch|For|While|ClassBody|AssignmentPattern)/;

/** Undefined for code that does not parse: it may be TypeScript, or newer than our parser. */
function parseAs(source: string, ...types: ("module" | "commonjs")[]): AnyNode | undefined {
  for (const sourceType of types) {
    try {
      return parse(source, { ecmaVersion: "latest", sourceType });
    } catch (thrown) {
      if (!(thrown instanceof SyntaxError)) throw thrown;
    }
  }
  return undefined;
}

/** Calls `visit` for every node, in no fixed order. Tells whether the code could be read. */
export function walk(source: string, visit: (node: AnyNode, need: Need) => void): boolean {
  const program = parseAs(source, "module", "commonjs");
  const pending: [AnyNode, Need][] = program ? [[program, "always"]] : [];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, need] = next;
    visit(node, need);
    const inner = need === "always" && BRANCHES.test(node.type) ? "maybe" : need;
    for (const [key, value] of Object.entries(node)) {
      for (const child of Array.isArray(value) ? value : [value]) {
        if (typeof child?.type === "string") pending.push([child, guards(node, key) ? "optional" : inner]);
      }
    }
  }
  return program !== undefined;
}

function guards(node: AnyNode, key: string): boolean {
  if (node.type === "TryStatement") return key === "block" && Boolean(node.handler);
  return (
    node.type === "MemberExpression" && node.property.type === "Identifier" && node.property.name === "catch"
  );
}

/** Whether an ES module still parses with one more top-level declaration of this name. */
export function canDeclare(source: string, name: string): boolean {
  // Parsing takes long, and is needless where nothing looks like a declaration.
  const declaration = new RegExp(
    `(?:\\b(?:const|let|var|function|class|as|import)\\s|[{,:])\\s*${name}(?![\\w$])`,
  );
  return !declaration.test(source) || parseAs(`${source}\n;let ${name};`, "module") !== undefined;
}
