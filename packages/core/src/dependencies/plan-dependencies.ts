import { familyOf } from "../native/platform.ts";
import { checkFamilies, isLimited } from "../native/platform-packages.ts";
import type { App } from "../plan/app.ts";
import { type Entry, type PlannedPackage, under } from "../plan/plan.ts";
import type { Problem } from "../problem.ts";
import { namesAt, textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { checkImport, checkPackage } from "./check-package.ts";
import { type DependencyRules, gatherPackages } from "./gather-packages.ts";
import { requiredNodes } from "./package-graph.ts";
import { placePackages } from "./place-packages.ts";
import { productionNames } from "./wants.ts";

export interface Dependencies {
  /** From the app's folder. */
  readonly entries: Entry[];
  readonly packages: PlannedPackage[];
  /** Paths of packages that only optional dependencies lead to. */
  readonly optional: Set<string>;
  /** Whether a package ships that is made for the target alone. */
  readonly isForTarget: boolean;
  readonly problems: Problem[];
}

export function planDependencies(project: Project, app: App, rules: DependencyRules): Dependencies {
  const { nodes, problems, contentsOf, isExcluded } = gatherPackages(project, app, rules);
  const { paths, links } = placePackages(nodes);
  const required = requiredNodes(nodes);

  const entries: Entry[][] = [];
  const packages: PlannedPackage[] = [];
  for (const node of nodes) {
    const { want, manifest, importer } = node;
    const contents = contentsOf(node);
    for (const one of contents.imports) {
      const imported = node.edges.get(one.name);
      const problem = imported?.want && checkImport(imported, one, contentsOf(imported).entries);
      if (problem) problems.push(problem);
    }
    if (!want || !importer) continue;
    const path = paths.get(node) ?? "";
    entries.push(under(path, contents.entries));
    packages.push({
      name: textAt(manifest, "name") ?? want.name,
      version: textAt(manifest, "version"),
      path,
      importer: paths.get(importer) ?? "",
      reason: want.reason,
      isDeclared: productionNames(importer.manifest).includes(want.name),
    });
    const family =
      namesAt(manifest, "optionalDependencies").length > 0 &&
      checkFamilies(node, {
        target: rules.target(),
        projectFolder: project.folder,
        hasOwnAddon: contents.entries.some((entry) => entry.path.endsWith(".node")),
        isOptional: !required.has(node),
        isExcluded,
      });
    const incomplete = checkPackage(node, contentsOf(importer).entries);
    problems.push(...contents.problems, ...[family, incomplete].flatMap((problem) => problem || []));
  }
  const reason = "keeps one instance of a package";
  entries.push(
    links.map(({ path, target }) => ({ path, content: { kind: "link", target }, executable: true, reason })),
  );
  return {
    entries: entries.flat(),
    packages,
    optional: new Set(nodes.filter((node) => !required.has(node)).map((node) => paths.get(node) ?? "")),
    isForTarget: nodes.some(
      ({ want, manifest }) => want && !want.required && isLimited(manifest) && familyOf(want.name),
    ),
    problems,
  };
}
