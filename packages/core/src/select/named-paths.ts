import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { isWithin, pathFrom } from "../files/paths.ts";
import { specifiersIn } from "../imports/find-imports.ts";
import type { LeftOut } from "../plan/plan.ts";
import { type Problem, warning } from "../problem.ts";

/** Has a slash inside or an extension, which a route or a plain word seldom has together with a file of that name. */
const PATH_LIKE =
  /(?<=["'`}])(?:[\w.@-]+(?:\/[\w.@-]*)+|\/?[\w.@-]+(?:\/[\w.@-]+)*\.[a-z]\w*)(?=["'`]|\$\{)/gi;
const MAX_LINE = 1000;

interface Source {
  readonly file: string;
  readonly text: string;
}

interface Search {
  readonly folder: string;
  readonly leftOut: readonly LeftOut[];
  /** Further folders that a path may start from. */
  readonly homes?: readonly string[];
  isKept?(literal: string): boolean;
}

/** What was left out with no word from the user, and is no secret. */
export const missedOf = (leftOut: readonly LeftOut[]): string[] =>
  leftOut.filter(({ reason }) => reason !== "excluded" && reason !== "secret").map(({ path }) => path);

/** The paths that the project's own code names in a string, and that are left out. */
export function missedPathsIn(
  sources: readonly Source[],
  { folder, leftOut, homes = [], isKept }: Search,
): string[] {
  const missed = missedOf(leftOut);
  return (missed.length > 0 ? sources : []).flatMap(({ file, text }) => {
    const imported = specifiersIn(text);
    const literals = text
      .split("\n")
      .flatMap((line) => (line.length < MAX_LINE && line.match(PATH_LIKE)) || []);
    return [...new Set(literals)]
      .filter((literal) => !imported.includes(literal) && (isKept?.(literal) ?? true))
      .flatMap(
        (literal) =>
          [folder, ...homes, dirname(file)].map((home) => join(home, literal)).find(existsSync) ?? [],
      )
      .filter((found) => !sources.some((source) => isWithin(found, source.file)))
      .map((found) => pathFrom(folder, found))
      .filter((path) => missed.some((one) => `${path}/`.startsWith(`${one}/`)));
  });
}

export const pathLeftOut = (folder: string, path: string, why: string, where: string): Problem =>
  warning({
    code: "path-left-out",
    file: join(folder, path),
    cause: `the code seems to read this, and it does not ship: ${why}`,
    fix: `Add "include: [${path}]" to ${where}, or "exclude" it to say that it is not needed.`,
  });
