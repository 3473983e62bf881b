import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const IMPORT = /^(import|export) \{([^}]*)\} from "(@bundlewright\/(?:core|delivery))";$/gm;
const EXPORT = /^export \{([^}]*)\} from "([^"]+)";$/gm;
const EXPORT_ALL = /^export \* from "([^"]+)";$/gm;

/** @param {string} list */
const valuesIn = (list) =>
  list
    .split(",")
    .map((name) => name.trim())
    .filter((name) => name !== "" && !name.startsWith("type "));

/**
 * The file behind each value that an entry exports, also by way of a folder's own entry.
 * @type {(entry: string) => (readonly [string, string])[]}
 */
function exportsOf(entry) {
  const text = readFileSync(entry, "utf8");
  return [
    ...[...text.matchAll(EXPORT)].flatMap(([, names = "", file = ""]) =>
      valuesIn(names).map((name) => /** @type {const} */ ([name, join(dirname(entry), file)])),
    ),
    ...[...text.matchAll(EXPORT_ALL)].flatMap(([, file = ""]) => exportsOf(join(dirname(entry), file))),
  ];
}

/** @type {(statement: string, verb: string, list: string, specifier: string) => string} */
function direct(statement, verb, list, specifier) {
  const files = new Map(exportsOf(fileURLToPath(import.meta.resolve(specifier))));
  const statements = valuesIn(list).map((wanted) => {
    const [name = ""] = wanted.split(" as ");
    return `${verb} { ${wanted} } from ${JSON.stringify(files.get(name) ?? specifier)};`;
  });
  // Keeps the line numbers of later messages.
  return statements.join(" ") + statement.replace(/[^\n]/g, "");
}

/**
 * esbuild splits by file and follows every import of an entry, so a command that needs one function
 * of a package would load all of it. This points each import at the file behind the entry.
 * @type {import("esbuild").Plugin}
 */
export const pastEntries = {
  name: "past-entries",
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(IMPORT, direct),
      loader: "ts",
    }));
  },
};
