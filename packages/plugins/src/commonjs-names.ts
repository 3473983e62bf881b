import { canDeclare } from "@bundlewright/core";

/** Needs no import, whose name could clash with one of the app's. */
export const REQUIRE =
  'var require = process.getBuiltinModule("node:module").createRequire(import.meta.url);';

const DECLARATIONS = new Map([
  ["require", REQUIRE],
  ["__dirname", "var __dirname = import.meta.dirname;"],
  ["__filename", "var __filename = import.meta.filename;"],
]);

/** Whether a module declares the name at its top level. */
export const declares = (code: string, name: string): boolean =>
  code.includes(name) && !canDeclare(code, name);

/** Declares what an ES module uses of CommonJS's names. Adds no line, so source maps still hold. */
export function withCommonJsNames(code: string): string | undefined {
  const uses = (name: string) =>
    new RegExp(`(?<![\\w$.])${name}${name === "require" ? "[(.]" : "(?![\\w$])"}`).test(code);
  const missing = [...DECLARATIONS].filter(([name]) => uses(name) && !declares(code, name));
  if (missing.length === 0) return undefined;
  return code.replace(
    /^(#!.*\n)?/,
    (hashbang) => hashbang + missing.map(([, declaration]) => declaration).join(""),
  );
}
