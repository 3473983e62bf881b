import { type AnyNode, parse } from "acorn";

/**
 * `always`: runs as the file loads. `maybe`: in a function or a branch.
 * `optional`: the code is ready for it to fail.
 */
export type Need = "always" | "maybe" | "optional";

export interface Import {
  readonly specifier: string;
  readonly need: Need;
  readonly offset: number;
}

const BRANCHES =
  /^(Function|ArrowFunction|If|Conditional|Logical|Switch|Catch|For|While|ClassBody|AssignmentPattern)/;

/** Imports with a fixed name. Code that does not parse has none: it may be newer than our parser. */
export function findImports(source: string): Import[] {
  const program = parseEither(source);
  const imports: Import[] = [];
  const pending: [AnyNode, Need][] = program ? [[program, "always"]] : [];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, need] = next;
    const specifier = specifierOf(node);
    if (specifier !== undefined) imports.push({ specifier, need, offset: node.start });
    const inner = need === "always" && BRANCHES.test(node.type) ? "maybe" : need;
    for (const [key, value] of Object.entries(node)) {
      for (const child of Array.isArray(value) ? value : [value]) {
        if (typeof child?.type === "string") pending.push([child, guards(node, key) ? "optional" : inner]);
      }
    }
  }
  return imports.sort((a, b) => a.offset - b.offset);
}

const SPECIFIER = /\b(?:(?:__)?require\s*\(|import\s*\(?|from)\s*(["'`])([^"'`\s$]+)\1/g;

/** Much faster than parsing, and works on TypeScript, but also finds what comments and strings hold. */
export const specifiersIn = (source: string): string[] =>
  Array.from(source.matchAll(SPECIFIER), (match) => match[2] ?? "");

/** Whether an ES module still parses with one more top-level declaration of this name. */
export function canDeclare(source: string, name: string): boolean {
  // Parsing takes long, and is needless where nothing looks like a declaration.
  if (
    !new RegExp(`(?:\\b(?:const|let|var|function|class|as|import)\\s|[{,:])\\s*${name}(?![\\w$])`).test(
      source,
    )
  )
    return true;
  try {
    return Boolean(parse(`${source}\n;let ${name};`, { ecmaVersion: "latest", sourceType: "module" }));
  } catch {
    return false;
  }
}

function parseEither(source: string): AnyNode | undefined {
  if (!/\b(require|import|export)\b/.test(source)) return undefined;
  for (const sourceType of ["module", "commonjs"] as const) {
    try {
      return parse(source, { ecmaVersion: "latest", sourceType });
    } catch (thrown) {
      if (!(thrown instanceof SyntaxError)) throw thrown;
    }
  }
  return undefined;
}

function guards(node: AnyNode, key: string): boolean {
  if (node.type === "TryStatement") return key === "block" && Boolean(node.handler);
  return (
    node.type === "MemberExpression" && node.property.type === "Identifier" && node.property.name === "catch"
  );
}

function specifierOf(node: AnyNode): string | undefined {
  if (node.type === "CallExpression") {
    const { callee } = node;
    // esbuild calls it `__require` in an ES module.
    const isRequire = callee.type === "Identifier" && /^(__)?require$/.test(callee.name);
    return isRequire ? fixedText(node.arguments[0]) : undefined;
  }
  return /^(Import|Export)/.test(node.type) && "source" in node ? fixedText(node.source) : undefined;
}

function fixedText(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  const isPlain = node?.type === "TemplateLiteral" && node.expressions.length === 0;
  return (isPlain && node.quasis[0]?.value.cooked) || undefined;
}
