import { listingOf } from "../dependencies/package-files.ts";
import { appWants, undeclaredWants, workspaceManifest, workspaceWants } from "../dependencies/wants.ts";
import { frameworkFiles } from "../frameworks/framework-files.ts";
import { type Followed, followImports } from "../imports/follow-imports.ts";
import type { Problem } from "../problem.ts";
import { checkPrestart, findLaunch, statedLaunch } from "../project/launch.ts";
import { textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import type { Target } from "../project/targets.ts";
import { missedPathsIn, pathLeftOut } from "../select/named-paths.ts";
import { projectFiles, type Selection } from "../select/project-files.ts";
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
    launch: { ...fitted.launch, env: { ...npmVariables(project, followed), ...fitted.launch.env } },
    entries: [...selection.entries, ...needs.entries],
    wants: [
      ...declared.filter(({ name }) => !isWhole || imports.some((one) => one.name === name)),
      ...undeclared.wants,
      ...needs.wants,
    ],
    imports,
    leftOut: selection.leftOut,
    problems: [
      ...(needsLaunch
        ? [
            ...("severity" in found ? [found] : []),
            ...needs.problems,
            ...fitted.problems,
            ...checkPrestart(project, target),
          ]
        : []),
      ...selection.warnings,
      ...followed.problems,
      ...checkNamedPaths(folder, followed, selection),
      ...undeclared.warnings,
    ],
  };
}

/** `npm start` sets these, and apps report their version with them. */
function npmVariables({ manifest }: Project, { sources }: Followed): Record<string, string> {
  const pairs = ["name", "version"].flatMap((key) => {
    const [variable, value] = [`npm_package_${key}`, textAt(manifest, key)];
    const isRead = [...sources.values()].some((text) => text.includes(variable));
    return isRead && value !== undefined ? [[variable, value] as const] : [];
  });
  return Object.fromEntries(pairs);
}

function checkNamedPaths(folder: string, { sources }: Followed, { entries, leftOut }: Selection): Problem[] {
  const code = [...sources].map(([file, text]) => ({ file, text }));
  return [...new Set(missedPathsIn(code, { folder, leftOut }))]
    .filter((path) => !entries.some((entry) => `${entry.path}/`.startsWith(`${path}/`)))
    .map((path) => {
      const left = leftOut.find((one) => `${path}/`.startsWith(`${one.path}/`));
      return pathLeftOut(folder, path, left?.reason ?? "", "bundle.yml");
    });
}
