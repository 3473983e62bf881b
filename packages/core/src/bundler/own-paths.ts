import { dirname, join } from "node:path";
import { isWithin } from "../files/paths.ts";
import { lineAt } from "../files/text.ts";
import type { LeftOut } from "../plan/plan.ts";
import { error, type Problem, warning } from "../problem.ts";
import { missedOf, missedPathsIn, pathLeftOut } from "../select/named-paths.ts";
import { type Code, isPathBakedIn } from "./code.ts";

/** Folders that frameworks read by convention, with no import that a bundler could follow. */
const CONVENTIONAL_FOLDERS = ["views", "templates", "public", "static", "migrations", "locales"];

export interface OwnFiles {
  readonly folder: string;
  readonly leftOut: readonly LeftOut[];
  /** Paths in the app's folder. */
  readonly shipped: readonly string[];
  readonly packages: readonly string[];
}

/** Points out files of the project that its code seems to open. A bundler only follows imports. */
export function checkOwnFiles(code: Code, { folder, leftOut, shipped, packages }: OwnFiles): Problem[] {
  const missed = missedOf(leftOut);
  const byConvention = missed.filter((path) => {
    // As `config` reads `config/`.
    if (packages.includes(path)) return !code.own.some(({ file }) => isWithin(join(folder, path), file));
    const mention = new RegExp(`["'\`/]${path}["'\`/]${path === "views" ? "|view engine" : ""}`);
    return CONVENTIONAL_FOLDERS.includes(path) && code.own.some(({ text }) => mention.test(text));
  });
  const byName = missedPathsIn(code.own, {
    folder,
    leftOut,
    homes: code.outputs.map(({ file }) => dirname(file)),
    isKept: (literal) => code.outputs.some((output) => output.text.includes(literal)),
  });
  const paths = [
    ...byConvention,
    ...byName.filter((path) => !byConvention.some((one) => path.startsWith(`${one}/`))),
  ];
  // Another plugin may have copied it into the output.
  const isShipped = (path: string) => shipped.some((one) => `/${one}/`.includes(`/${path}/`));
  return [...new Set(paths)]
    .filter((path) => !isShipped(path))
    .map((path) =>
      pathLeftOut(folder, path, "a bundler only follows imports", "bundle.yml or the plugin's options"),
    );
}

/** Such a bundle passes every trial on this machine, where the path exists. */
export function checkBakedPaths(code: Code): Problem[] {
  return code.own
    .filter((source) => isPathBakedIn(code, source))
    .map(({ file, text }) =>
      // With `createRequire` alone, Node's own modules still load.
      (/\bfileURLToPath\b|\bnew URL\(/.test(text) ? error : warning)({
        code: "path-baked-in",
        file,
        line: lineAt(text, text.indexOf("import.meta.")),
        cause: 'the bundler has replaced "import.meta" by this file\'s path on this machine',
        fix: "Use __dirname, or make an ES module (output.module) with module.parser.javascript.importMeta set to false.",
      }),
    );
}
