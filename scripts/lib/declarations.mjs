import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { root } from "./compile.mjs";

const manifest = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

/**
 * Emits declarations once, and gives a function that collects those an entry needs, by their paths
 * from the repository's root. Users install none of our libraries, so none may be named in them.
 * @template T
 * @param {(collect: (entries: string[]) => Map<string, string>) => T} use
 */
export function withDeclarations(use) {
  const out = mkdtempSync(join(tmpdir(), "bundlewright-types-"));
  try {
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    const flags = [
      "--noEmit",
      "false",
      "--declaration",
      "--emitDeclarationOnly",
      "--noCheck",
      "--rootDir",
      root,
      "--outDir",
      out,
    ];
    execFileSync(process.execPath, [tsc, ...flags], { cwd: root, stdio: ["ignore", 2, 2] });
    return use((entries) => collect(out, entries));
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

const STATEMENT = /^(?:import|export) (?:type )?\{([^}]*)\} from "([^"]+)";\n/gm;

/** @param {string} list */
const namesIn = (list) =>
  list
    .split(",")
    .map((name) => name.trim().replace(/^type /, ""))
    .filter(Boolean);

/**
 * @param {string} out
 * @param {string[]} entries
 */
function collect(out, entries) {
  /** @param {string} source */
  const read = (source) => readFileSync(join(out, source.replace(/\.ts$/, ".d.ts")), "utf8");

  /**
   * Names the files behind a package's entry, so that the rest of that package stays out.
   * @type {(statement: string, list: string, specifier: string) => string}
   */
  const bypassEntry = (statement, list, specifier) => {
    const name = /^@bundlewright\/(\w+)$/.exec(specifier)?.[1];
    if (!name) return statement;
    const exported = [...read(`packages/${name}/src/index.ts`).matchAll(STATEMENT)];
    const lines = namesIn(list).map((wanted) => {
      const file = exported.find(([, names = ""]) => namesIn(names).includes(wanted))?.[2] ?? "";
      return `${statement.slice(0, statement.indexOf("{"))}{ ${wanted} } from "/${posix.join(`packages/${name}/src`, file)}";\n`;
    });
    return lines.join("");
  };

  /** @type {Map<string, string>} */
  const files = new Map();
  const sources = new Set(entries);
  for (const source of sources) {
    const folder = posix.dirname(`/${source}`);
    const text = read(source)
      .replace(STATEMENT, bypassEntry)
      .replace(/(?<=\bfrom |\bimport\(?\s?)"([^"]+)"/g, (whole, specifier) => {
        if (specifier in manifest.peerDependencies) return whole;
        if (!/^[./]/.test(specifier))
          throw new Error(`The public types need "${specifier}", through ${source}.`);
        const target = posix.resolve(folder, specifier);
        sources.add(target.slice(1));
        return `"./${posix.relative(folder, target).replace(/\.ts$/, ".js")}"`;
      })
      // TypeScript before 5.6 cannot parse a quoted export name.
      .replace(/^export \{ \w+ as "module\.exports" \};\n/m, "");
    if (/\bBuffer\b|\bNodeJS\./.test(text))
      throw new Error(`The public types need those of Node, through ${source}.`);
    files.set(source.replace(/\.ts$/, ".d.ts"), text);
  }
  return files;
}
