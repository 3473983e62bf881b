import { join } from "node:path";
import ignore, { type Ignore } from "ignore";
import { ancestors, exists, pathFrom } from "../files/paths.ts";
import { decodeCommented, readBytes, withLineFeeds } from "../files/text.ts";
import { SIZE_LIMITS } from "../limits.ts";
import { workspaceRoot } from "../project/workspace.ts";
import { composed } from "./patterns.ts";

interface Layer {
  readonly rules: Ignore;
  /** Turns a path from the project's folder into one from the ignore file's folder. */
  readonly rebase: (path: string) => string;
}

/** The ignore files in force in one folder. Git itself is not needed, nor asked. */
export class GitIgnore {
  /** Innermost first. */
  readonly #layers: readonly Layer[];

  private constructor(layers: readonly Layer[]) {
    this.#layers = layers;
  }

  /** The rules that a folder inherits from its repository, or else from its workspace. */
  static above(folder: string): GitIgnore {
    const top = [...ancestors(folder)].find((at) => exists(join(at, ".git"))) ?? workspaceRoot(folder);
    if (top === undefined) return new GitIgnore([]);
    const parents = [...ancestors(folder)].slice(1).filter((at) => at.length >= top.length);
    const files = [
      ...parents.map((at) => ({ at, file: join(at, ".gitignore") })),
      { at: top, file: join(top, ".git", "info", "exclude") },
    ];
    const layers = files.flatMap(({ at, file }) => {
      const way = pathFrom(at, folder);
      const rules = readRules(file);
      return rules ? [{ rules, way, rebase: (path: string) => (way ? `${way}/${path}` : path) }] : [];
    });
    // A project inside an ignored folder is no part of that repository.
    const outside = layers.some(({ rules, way }) => way !== "" && rules.ignores(`${composed(way)}/`));
    return new GitIgnore(outside ? [] : layers);
  }

  /** Adds the ignore file of a folder, given by its path from the project's folder. */
  within(folder: string, path: string): GitIgnore {
    const rules = readRules(join(folder, ".gitignore"));
    const cut = path === "" ? 0 : path.length + 1;
    return rules ? new GitIgnore([{ rules, rebase: (inner) => inner.slice(cut) }, ...this.#layers]) : this;
  }

  ignores(path: string, isFolder: boolean): boolean {
    for (const { rules, rebase } of this.#layers) {
      const { ignored, unignored } = rules.test(composed(rebase(path)) + (isFolder ? "/" : ""));
      if (ignored || unignored) return ignored;
    }
    return false;
  }
}

function readRules(file: string): Ignore | undefined {
  const bytes = readBytes(file, SIZE_LIMITS.ignoreFile);
  if (!bytes) return undefined;
  // Case counts on every system, or the digest would differ between them.
  const rules = ignore({ ignorecase: false, allowRelativePaths: true });
  const text = composed(withLineFeeds(decodeCommented(bytes, file)));
  // The library would trim a CR that is meant, and so take the usual rule for "Icon\r" to mean "Icon".
  return rules.add(text.replaceAll("\r", "[\r]"));
}
