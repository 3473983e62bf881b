import type { AnyNode } from "acorn";
import { fixedText, type Import } from "./find-imports.ts";
import { walk } from "./syntax.ts";

const nameOf = (node: AnyNode) => (node.type === "Identifier" ? node.name : fixedText(node));

/**
 * pino loads a transport by the name in its options, as in `pino({ transport: { target: "pino-pretty" } })`.
 * Only options that are written out in a call at load time count: the others are mostly for development.
 */
export function findTransports(source: string): Import[] {
  const found: Import[] = [];
  function search(node: AnyNode | null, isTransport: boolean): void {
    if (node?.type === "ArrayExpression") for (const element of node.elements) search(element, isTransport);
    for (const property of node?.type === "ObjectExpression" ? node.properties : []) {
      if (property.type !== "Property") continue;
      const key = nameOf(property.key);
      const specifier = isTransport && key === "target" ? fixedText(property.value) : undefined;
      if (specifier !== undefined) found.push({ specifier, need: "always", offset: property.start });
      else if (key !== "options") search(property.value, isTransport || key === "transport");
    }
  }
  if (!/\btransport\b/.test(source)) return found;
  walk(source, (node, need) => {
    if (node.type !== "CallExpression" || need !== "always") return;
    const called = node.callee.type === "MemberExpression" ? node.callee.property : node.callee;
    for (const argument of node.arguments) search(argument, nameOf(called) === "transport");
  });
  return found;
}
