import { dirname, join, resolve } from "node:path";
import { isWithin, pathFrom } from "../files/paths.ts";
import { lineAt, readBytes } from "../files/text.ts";
import { error, type Place, type Problem, quote, warning } from "../problem.ts";
import { nearestManifest, packageNameOf, resolveFile, resolvePackage } from "../project/resolve.ts";
import type { Selection } from "../select/project-files.ts";
import { exportTargets } from "./export-targets.ts";
import { findImports } from "./find-imports.ts";
import { findTransports } from "./find-transports.ts";
import type { Need } from "./syntax.ts";

/** A package that a project's own code imports. */
export interface PackageImport {
  readonly name: string;
  readonly specifier: string;
  readonly need: Need;
  /** The folder that it is looked up from. */
  readonly from: string;
  place(): Place;
}

export interface Followed {
  readonly packages: PackageImport[];
  /** The text of each file that was read. */
  readonly sources: Map<string, string>;
  readonly problems: Problem[];
}

/** Bundler output of this size holds its own imports, and takes seconds to parse. */
const MAX_SOURCE_BYTES = 2_000_000;

/**
 * Reads a project's own code from its entry files on. This adds no file: it finds the packages that
 * package.json forgot, and the files whose absence would only show in production.
 */
export function followImports(
  folder: string,
  mains: readonly string[],
  selection: Selection,
  includePrefix = "",
): Followed {
  const followed: Followed = { packages: [], sources: new Map(), problems: [] };
  const shipped = new Set(selection.entries.map(({ path }) => path));
  const needs = new Map<string, Need>();
  const rank = (need: Need | undefined) => (need ? ["optional", "maybe", "always"].indexOf(need) : -1);

  function read(file: string, reached: Need): void {
    if (rank(needs.get(file)) >= rank(reached) || /\.(json|node|[cm]?tsx?)$/.test(file)) return;
    needs.set(file, reached);
    const bytes = readBytes(file);
    const source = bytes && bytes.length <= MAX_SOURCE_BYTES ? bytes.toString() : "";
    followed.sources.set(file, source);
    // Other libraries use these words for addresses.
    const transports = findTransports(source).filter(({ specifier }) => {
      const name = packageNameOf(specifier);
      return name !== undefined && resolvePackage(name, dirname(file)) !== undefined;
    });
    for (const found of [...findImports(source), ...transports]) {
      const { offset } = found;
      const specifier = unalias(found.specifier, file);
      const need = rank(found.need) < rank(reached) ? found.need : reached;
      const place = () => ({ file, line: lineAt(source, offset) });
      const name = packageNameOf(specifier);
      if (name) followed.packages.push({ name, specifier, need, from: dirname(file), place });
      if (!/^\.\.?(\/|$)/.test(specifier)) continue;
      const path = resolve(dirname(file), specifier);
      const target = resolveFile(path) ?? resolveFile(path.replace(/[?#][^\\/]*$/, ""));
      if (target && shipped.has(pathFrom(folder, target))) pending.push([target, need]);
      // Code that is ready for a missing file, or may never ask for it, runs the same from the bundle.
      else if (need === "always" || (need === "maybe" && target)) {
        const finding = { code: "import-not-shipped", ...place(), ...whyAbsent(specifier, target) };
        followed.problems.push(need === "always" ? error(finding) : warning(finding));
      }
    }
  }

  /** Gives what `imports` in package.json makes of a name such as `#db`, as a path from the file. */
  function unalias(specifier: string, file: string): string {
    const manifest = specifier.startsWith("#") ? nearestManifest(dirname(file)) : undefined;
    const [target] = exportTargets(manifest?.values.imports, specifier);
    if (!manifest || !target?.startsWith("./")) return target ?? specifier;
    return `./${pathFrom(dirname(file), join(dirname(manifest.file), target))}`;
  }

  function whyAbsent(specifier: string, target: string | undefined): { cause: string; fix: string } {
    const because = (why: string, fix: string) => ({
      cause: `this imports ${quote(specifier)}, which ${why}`,
      fix,
    });
    if (!target) return because("does not exist", "Build the project first, or correct the import.");
    const path = pathFrom(folder, target);
    if (!isWithin(folder, target)) {
      return because(
        "lies outside the project's folder",
        "Make it a dependency, or build from a folder that holds both.",
      );
    }
    const left = selection.leftOut.find((one) => `${path}/`.startsWith(`${one.path}/`));
    if (left?.reason === "excluded") return because("is excluded", 'Narrow "exclude".');
    const fix = `Add ${quote(includePrefix + path)} to "include".`;
    return because(`does not ship${left ? `: ${left.reason}` : ""}`, fix);
  }

  const pending = mains
    .filter((main) => shipped.has(main))
    .map((main): [string, Need] => [join(folder, main), "always"]);
  for (const [file, need] of pending) read(file, need);
  return followed;
}
