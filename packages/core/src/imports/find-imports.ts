import type { AnyNode } from "acorn";
import { type Need, walk } from "./syntax.ts";

export interface Import {
  readonly specifier: string;
  readonly need: Need;
  readonly offset: number;
}

/** Imports with a fixed name. Code that does not parse has none. */
export function findImports(source: string): Import[] {
  const imports: Import[] = [];
  if (!/\b(require|import|export)\b/.test(source)) return imports;
  walk(source, (node, need) => {
    const specifier = specifierOf(node);
    if (specifier !== undefined) imports.push({ specifier, need, offset: node.start });
  });
  return imports.sort((a, b) => a.offset - b.offset);
}

export const SPECIFIER = /\b(?:(?:__)?require\s*\(|import\s*\(?|from)\s*(["'`])([^"'`\s$]+)\1/g;

/** Much faster than parsing, and works on TypeScript, but also finds what comments and strings hold. */
export const specifiersIn = (source: string): string[] =>
  Array.from(source.matchAll(SPECIFIER), (match) => match[2] ?? "");

function specifierOf(node: AnyNode): string | undefined {
  if (node.type === "CallExpression") {
    const { callee } = node;
    // esbuild calls it `__require` in an ES module.
    const isRequire = callee.type === "Identifier" && /^(__)?require$/.test(callee.name);
    return isRequire ? fixedText(node.arguments[0]) : undefined;
  }
  return /^(Import|Export)/.test(node.type) && "source" in node ? fixedText(node.source) : undefined;
}

export function fixedText(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  const isPlain = node?.type === "TemplateLiteral" && node.expressions.length === 0;
  return (isPlain && node.quasis[0]?.value.cooked) || undefined;
}
