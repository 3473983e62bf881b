import { listingOf } from "../dependencies/package-files.ts";
import { appWants, undeclaredWants, workspaceManifest, workspaceWants } from "../dependencies/wants.ts";
import { frameworkFiles } from "../frameworks/framework-files.ts";
import { followImports } from "../imports/follow-imports.ts";
import { findLaunch, statedLaunch } from "../project/launch.ts";

import type { Project } from "../project/project.ts";
import type { Target } from "../project/targets.ts";
import { projectFiles } from "../select/project-files.ts";
import type { App, AppRules } from "./app.ts";
import { fitLaunch, launchNeeds } from "./launch-needs.ts";

/** The app as it lies in the project's folder. */
export function folderApp(project: Project, target: Target, rules: AppRules, needsLaunch: boolean): App {
  const { folder, manifest } = project;
  const found = findLaunch(project, target);
  const given = "severity" in found ? statedLaunch(target.config) : found;
  const { build } = given;
  const { mains, ...needs } = launchNeeds(project, target, given);
  const selection = build?.folders
    ? frameworkFiles(build, rules)
    : projectFiles({ ...rules, mains, ...listingOf(manifest) });
  const fitted = fitLaunch(project, given, mains, new Set(selection.entries.map(({ path }) => path)));

  const isWhole = build?.isSelfContained;
  const followed = followImports(folder, isWhole ? [] : mains, selection);
  const imports = [...needs.imports, ...followed.packages];
  const workspace = workspaceManifest(folder);
  const declared = [...appWants(manifest), ...workspaceWants(folder, workspace)];
  const undeclared = undeclaredWants(imports, [manifest, workspace], "the app");
  return {
    launch: fitted.launch,
    entries: [...selection.entries, ...needs.entries],
    wants: [
      ...declared.filter(({ name }) => !isWhole || imports.some((one) => one.name === name)),
      ...undeclared.wants,
    ],
    imports,
    leftOut: selection.leftOut,
    problems: [
      ...(needsLaunch
        ? [...("severity" in found ? [found] : []), ...needs.problems, ...fitted.problems]
        : []),
      ...selection.warnings,
      ...followed.problems,
      ...undeclared.warnings,
    ],
  };
}
