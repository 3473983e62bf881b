import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const IMPORT = /^(import|export) \{([^}]*)\} from "(@bundlewright\/(?:core|delivery))";$/gm;
const EXPORT = /^export \{([^}]*)\} from "([^"]+)";$/gm;

/** @param {string} list */
const valuesIn = (list) =>
  list
    .split(",")
    .map((name) => name.trim())
    .filter((name) => name !== "" && !name.startsWith("type "));

/** @type {(statement: string, verb: string, list: string, specifier: string) => string} */
function direct(statement, verb, list, specifier) {
  const entry = fileURLToPath(import.meta.resolve(specifier));
  const exported = [...readFileSync(entry, "utf8").matchAll(EXPORT)];
  const statements = valuesIn(list).map((wanted) => {
    const [name = ""] = wanted.split(" as ");
    const file = exported.find(([, names = ""]) => valuesIn(names).includes(name))?.[2];
    return `${verb} { ${wanted} } from ${JSON.stringify(file ? join(dirname(entry), file) : specifier)};`;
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
