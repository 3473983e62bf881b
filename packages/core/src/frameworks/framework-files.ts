import { join } from "node:path";
import { isFolder } from "../files/paths.ts";
import type { AppRules } from "../plan/app.ts";
import { MANIFEST_FILE } from "../project/manifest.ts";
import { builtFiles } from "../select/built-files.ts";
import { projectFiles, type Selection } from "../select/project-files.ts";
import type { FrameworkBuild } from "./framework.ts";

/** The folders of a framework's build, the project's package.json and `include`. */
export function frameworkFiles({ folders = [], home }: FrameworkBuild, rules: AppRules): Selection {
  const own = projectFiles({ ...rules, listed: [] });
  const moved = own.entries.map((entry) =>
    home === undefined || entry.path === MANIFEST_FILE ? entry : { ...entry, path: `${home}/${entry.path}` },
  );
  const entries = new Map(moved.map((entry) => [entry.path, entry]));
  const leftOut = own.leftOut.filter(({ reason }) => reason === "secret");
  for (const { from, to = from } of folders.filter((one) => isFolder(join(rules.folder, one.from)))) {
    const built = builtFiles(join(rules.folder, from), from, "the framework's build");
    leftOut.push(...built.leftOut);
    for (const entry of built.entries) {
      const path = to + entry.path.slice(from.length);
      if (!rules.exclude.some((pattern) => pattern.covers(entry.path))) entries.set(path, { ...entry, path });
    }
  }
  return { entries: [...entries.values()], leftOut, warnings: own.warnings };
}
