import { join, posix } from "node:path";
import type { Want } from "../dependencies/package-graph.ts";
import { productionNames } from "../dependencies/wants.ts";
import { readBytes } from "../files/text.ts";
import { isRecord } from "../json.ts";
import { type Place, type Problem, quote, warning } from "../problem.ts";
import { namesAt, readManifest } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { resolvePackage } from "../project/resolve.ts";
import { normalize } from "../select/patterns.ts";
import type { Entry } from "./plan.ts";

/** What the packages' programs need that a start runs. */
export interface ProgramNeeds {
  /** Links in `node_modules/.bin`. */
  readonly entries: Entry[];
  /** Development dependencies that the start cannot do without. */
  readonly wants: Want[];
  readonly warnings: Problem[];
}

const OF_THE_HOST = ["node", "npm", "npx", "pnpm", "yarn"];
/** After one of these, or after a variable or a flag of theirs, comes another program. */
const RUNS_NEXT = /^(\w+=.*|-.*|env|exec|npx|cross-env|dotenv|pnpm|yarn)$/s;
const REASON = "named by the start command";

const programName = (word: string) => normalize(word).replace(/^node_modules\/\.bin\//, "");

/** The words of a simple command that stand where a program does. */
function programsIn(words: readonly string[]): string[] {
  const last = words.findIndex((word) => !RUNS_NEXT.test(word));
  const afterDashes = words.includes("--") && RUNS_NEXT.test(words[0] ?? "") ? words.indexOf("--") : -1;
  return [...words.slice(0, last + 1), ...(afterDashes > last ? programsIn(words.slice(afterDashes)) : [])];
}

export function programNeeds(
  { folder, manifest }: Project,
  commands: readonly (readonly string[])[],
  place: () => Place,
): ProgramNeeds {
  const named = commands.flat().map(programName);
  const run = commands.flatMap(programsIn).map(programName);
  const production = productionNames(manifest);
  const needs: ProgramNeeds = { entries: [], wants: [], warnings: [] };
  const links = new Set<string>();
  for (const name of new Set([...production, ...namesAt(manifest, "devDependencies")])) {
    const isTool = !production.includes(name);
    const installed = resolvePackage(name, folder);
    const bin = installed && readManifest(installed)?.values.bin;
    for (const [program, file] of Object.entries(isRecord(bin) ? bin : { [posix.basename(name)]: bin })) {
      const isNeeded = isTool
        ? run.includes(program) && !OF_THE_HOST.includes(program)
        : named.includes(program);
      if (!isNeeded || links.has(program) || !/^[\w.-]+$/.test(program) || typeof file !== "string") continue;
      links.add(program);
      const content = { kind: "link", target: `../${name}/${normalize(file)}` } as const;
      needs.entries.push({ path: `node_modules/.bin/${program}`, content, executable: true, reason: REASON });
      if (!isTool) continue;
      needs.wants.push({ name, from: folder, required: true, reason: REASON, place });
      const cause = `the start runs ${quote(program)}, and ${quote(name)} is only a development dependency; it ships all the same`;
      const fix = 'List it under "dependencies" in package.json.';
      needs.warnings.push(warning({ code: "dependency-undeclared", ...place(), cause, fix }));
    }
  }
  return needs;
}

/** ts-node checks types at each start, and fails without the declarations that were there in development. */
export function typeNeeds(
  { folder, manifest }: Project,
  words: readonly string[],
  place: () => Place,
): Omit<ProgramNeeds, "entries"> {
  const onlyTranspiles = (text: string) => /(^| )(-T|--swc)( |$)|transpile[-_]?only/i.test(text);
  const checksTypes =
    words.some((word) => /^ts-node(-esm|\/register|\/esm)?$/.test(programName(word))) &&
    !onlyTranspiles(words.join(" ")) &&
    !onlyTranspiles(readBytes(join(folder, "tsconfig.json"))?.toString() ?? "");
  const names = namesAt(manifest, "devDependencies").filter(
    (name) => checksTypes && name.startsWith("@types/"),
  );
  const cause = 'ts-node checks types at each start, so the "@types" development dependencies ship';
  const fix = 'Set "ts-node": { "transpileOnly": true } in tsconfig.json, or compile the app first.';
  return {
    wants: names.map((name) => ({ name, from: folder, required: false, reason: "read by ts-node", place })),
    warnings: names.length > 0 ? [warning({ code: "types-shipped", ...place(), cause, fix })] : [],
  };
}
