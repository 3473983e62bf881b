import { type Place, type Problem, quote, warning } from "../problem.ts";
import type { Target } from "../project/targets.ts";
import { componentConfigs, usesStartScript } from "./describe.ts";
import { mainEndpoint } from "./endpoints.ts";

const REFERENCE = /\$\{[A-Z_][A-Z0-9_]*(:?-[^}]*)?\}|^\$[A-Z_][A-Z0-9_]*$/;

/** Finds what Docker Compose or a shell would read another way than we do. */
export function checkVariables(
  target: Target,
  env: Readonly<Record<string, string>> | undefined,
  placeOf: (name: string) => Place,
): Problem[] {
  const endpoints = componentConfigs(target)[target.name]?.endpoints ?? {};
  const isPortGiven = usesStartScript(target) && mainEndpoint(endpoints) !== undefined;
  return Object.entries(env ?? {}).flatMap(([name, value]) => {
    const reference = REFERENCE.exec(value)?.[0];
    if (name === "PORT" && isPortGiven) {
      const cause = "a runtime sets PORT itself, so this value counts only in a start by hand";
      const fix = "For a fixed port, write endpoints: { web: { bindPort: N } }.";
      return warning({ code: "variable-overridden", ...placeOf(name), cause, fix });
    }
    if (reference === undefined) return [];
    const cause = `${quote(reference)} is not expanded: the app gets ${name} as it is written`;
    const fix = `To take the value from the caller, list ${name} under "secrets" in an environment.`;
    return warning({ code: "variable-literal", ...placeOf(name), cause, fix });
  });
}
