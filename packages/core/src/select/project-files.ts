import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { CONFIG_FILES } from "../config/find-config.ts";
import { FOLDER_MARK } from "../files/folder-mark.ts";
import { realPath } from "../files/paths.ts";

import { isOwnOutput } from "../plan/output-folders.ts";
import type { Entry, LeftOut } from "../plan/plan.ts";
import { type Problem, warning } from "../problem.ts";
import { MANIFEST_FILE } from "../project/manifest.ts";
import { builtFiles } from "./built-files.ts";
import { GitIgnore } from "./git-ignore.ts";
import { enter, fileEntry, type Item, listFolder } from "./list-folder.ts";
import type { Pattern } from "./patterns.ts";
import { isSecret } from "./secrets.ts";

export interface FileRules {
  readonly folder: string;
  /** What ships unless something speaks against it. Undefined: the whole folder. */
  readonly listed?: readonly Pattern[];
  /** The negated part of `files` in package.json. */
  readonly unlisted?: readonly Pattern[];
  /** Files that are run or imported from outside. Where git ignores one, it is part of a build. */
  readonly mains?: readonly string[];
  readonly include?: readonly Pattern[];
  readonly exclude?: readonly Pattern[];
  /** Real paths of folders that are never entered. */
  readonly skip?: readonly string[];
}

export interface Selection {
  readonly entries: Entry[];
  readonly leftOut: LeftOut[];
  readonly warnings: Problem[];
}

/** What holds for all that is in a folder. */
interface Scope {
  readonly gitIgnore: GitIgnore;
  readonly trail: readonly string[];
  readonly listed: boolean;
  /** `overruled`: git ignores the folder, but it is a build or is named in `files`. */
  readonly git: "tracked" | "ignored" | "overruled";
  readonly includedBy: Pattern | undefined;
}

const isWanted = ({ listed, git, includedBy }: Scope) =>
  includedBy !== undefined || (listed && git !== "ignored");

const CLUTTER = new Set([".git", ".hg", ".svn", ".yarn", ".pnpm-store", ".DS_Store", "Thumbs.db"]);

/** Chooses the files of the app, or of a package that is linked from a workspace. */
export function projectFiles(rules: FileRules): Selection {
  const { folder, listed, unlisted = [], mains = [], include = [], exclude = [], skip = [] } = rules;
  const selection: Selection = { entries: [], leftOut: [], warnings: [] };
  const inherited = GitIgnore.above(folder);
  const builds = new Set(mains.map((main) => buildAround(inherited, folder, main)));
  const mainFolders = new Set(mains.map((main) => main.split("/")[0]));

  function isNeverShipped(item: Item): boolean {
    const { name, path, file, isFolder } = item;
    if (CLUTTER.has(name) || path === "node_modules" || isOwnOutput(path, name)) return true;
    // A folder that cannot be read is an error only if it is to ship.
    return isFolder && (skip.includes(file) || existsSync(join(file, FOLDER_MARK)));
  }

  function scopeOf({ name, path, isFolder }: Item, outer: Scope): Scope {
    const named = listed?.some((pattern) => pattern.matches(path)) ?? false;
    let git = builds.has(path) ? "overruled" : outer.git;
    if (git === "tracked" && outer.gitIgnore.ignores(path, isFolder)) git = "ignored";
    if (git === "ignored" && named) git = "overruled";
    const struck = unlisted.some((pattern) => pattern.matches(path));
    // A build may bring packages of its own; any other node_modules is some tool's install.
    const foreign = name === "node_modules" && git !== "overruled";
    const matching = include.filter((pattern) => pattern.matches(path));
    const includedBy = matching[0] ?? (foreign ? undefined : outer.includedBy);
    const wanted = outer.listed || named || mainFolders.has(path);
    return { ...outer, git: foreign ? "ignored" : git, listed: wanted && !struck, includedBy };
  }

  function admitsSecret({ path, file, isFolder }: Item): boolean {
    if (isFolder && include.some((pattern) => pattern.startsBelow(path))) return true;
    if (!include.some((pattern) => pattern.names(path))) return false;
    const cause = 'this looks like a secret, and ships because "include" names it';
    const fix = 'Whoever gets the bundle can read it. Pass secrets through "environments" instead.';
    selection.warnings.push(warning({ code: "secret-included", file, cause, fix }));
    return true;
  }

  function whyLeftOut(item: Item, scope: Scope): LeftOut["reason"] | undefined {
    const { name, path, file, isFolder, isLink } = item;
    if (exclude.some((pattern) => pattern.matches(path))) {
      // An include below an excluded folder is overruled, not mistyped.
      for (const pattern of include) pattern.used ||= pattern.startsBelow(path);
      return "excluded";
    }
    const reaches = (pattern: Pattern) =>
      name === "node_modules" ? pattern.startsBelow(path) : pattern.mayMatchBelow(path);
    if (!isWanted(scope) && !(isFolder && [...include, ...(listed ?? [])].some(reaches))) {
      return scope.git === "ignored" ? "ignored by git" : 'not in "files"';
    }
    const secret =
      isSecret(file, isFolder) || (isLink && existsSync(file) && isSecret(realPath(file), isFolder));
    return secret && !admitsSecret(item) ? "secret" : undefined;
  }

  function visit(item: Item, outer: Scope): void {
    const { name, path, file, isFolder } = item;
    if (isNeverShipped(item)) return;
    const scope = scopeOf(item, outer);
    // The config names every environment, and a change to one of them must not change the bundle.
    if (CONFIG_FILES.some((config) => config === path) && !scope.includedBy?.names(path)) return;
    const why = whyLeftOut(item, scope);
    if (why) {
      if (name !== "node_modules") selection.leftOut.push({ path, reason: why });
      return;
    }
    const reason = scope.includedBy ? `include: ${scope.includedBy.glob}` : "project";
    if (!isFolder) {
      selection.entries.push(fileEntry(item, reason));
      return;
    }
    if (name === "node_modules" && scope.git === "overruled" && isWanted(scope)) {
      const { entries } = builtFiles(file, path, reason);
      for (const entry of entries)
        if (!exclude.some((pattern) => pattern.covers(entry.path))) selection.entries.push(entry);
      return;
    }
    const isEmpty = walk(file, path, { ...scope, trail: enter(item, outer.trail) });
    // An app may count on a folder for uploads or logs. `target` is empty only before our first build.
    if (isEmpty && path !== "target" && isWanted(scope)) {
      selection.entries.push({ path, content: { kind: "folder" }, executable: true, reason });
    }
  }

  /** Tells whether the folder is empty. */
  function walk(at: string, path: string, outer: Scope): boolean {
    const items = listFolder(at, path);
    const hasRules = items.some(({ name, isFolder }) => name === ".gitignore" && !isFolder);
    const scope = hasRules ? { ...outer, gitIgnore: outer.gitIgnore.within(at, path) } : outer;
    const manifest = items.find(({ name, isFolder }) => name === MANIFEST_FILE && !isFolder);
    const before = selection.entries.length;
    for (const item of items) if (item !== manifest) visit(item, scope);
    if (manifest) {
      // It gives the files beside it their module type, so it ships whenever one of them does.
      const needed = path === "" || selection.entries.length > before;
      for (const pattern of include) pattern.matches(manifest.path);
      if (needed) selection.entries.push(fileEntry(manifest, "project"));
      else visit(manifest, scope);
    }
    return items.length === 0;
  }

  walk(folder, "", {
    gitIgnore: inherited,
    trail: [],
    listed: !listed,
    git: "tracked",
    includedBy: undefined,
  });
  return selection;
}

/** The folder that a build made for an entry file that git ignores. What git ignores beside it may be secret. */
function buildAround(inherited: GitIgnore, folder: string, main: string): string | undefined {
  const parts = main.split("/");
  let gitIgnore = inherited;
  for (const [depth, name] of parts.entries()) {
    const parent = parts.slice(0, depth).join("/");
    const isFolder = depth < parts.length - 1;
    gitIgnore = gitIgnore.within(join(folder, parent), parent);
    const path = posix.join(parent, name);
    if (!gitIgnore.ignores(path, isFolder)) continue;
    // As with `dist/*`, which ignores all that is in the folder but not the folder.
    if (parent !== "" && gitIgnore.ignores(`${parent}/any name`, false)) return parent;
    // As with `*.js`, where a compiler writes beside its sources.
    return isFolder ? path : parts[0];
  }
  return undefined;
}
