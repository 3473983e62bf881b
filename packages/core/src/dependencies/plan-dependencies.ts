import { join } from "node:path";
import { ancestors, isFile } from "../files/paths.ts";
import { followImports } from "../imports/follow-imports.ts";
import { type Entry, type PlannedPackage, under } from "../plan/plan.ts";
import { failure, type Place, type Problem } from "../problem.ts";
import { textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { packageNameOf } from "../project/resolve.ts";
import type { Pattern } from "../select/patterns.ts";
import { projectFiles } from "../select/project-files.ts";
import { isSecret } from "../select/secrets.ts";
import { checkPackage } from "./check-package.ts";
import { binsOf, installedFiles, isDeclaration, isSourceMap, listingOf, mainsOf } from "./package-files.ts";
import { isInstalled, labelOf, type PackageNode, packageGraph, type Want } from "./package-graph.ts";
import { type Link, placePackages } from "./place-packages.ts";
import { declaredWants, undeclaredWants, workspaceManifest } from "./wants.ts";

export interface AppNeeds {
  readonly wants: readonly Want[];
  readonly entries: readonly Entry[];
  readonly include: readonly Pattern[];
  readonly exclude: readonly Pattern[];
  placeOf(pattern: Pattern): Place;
}

export interface Dependencies {
  /** From the app's folder. */
  readonly entries: Entry[];
  readonly links: readonly Link[];
  readonly packages: PlannedPackage[];
  readonly problems: Problem[];
}

/** Only a pattern that starts with `node_modules` reaches into packages: `**\/test` must not break one. */
const forPackages = (patterns: readonly Pattern[]) =>
  patterns.filter((pattern) => pattern.glob === "node_modules" || pattern.startsBelow("node_modules"));

export function planDependencies(project: Project, needs: AppNeeds): Dependencies {
  const include = forPackages(needs.include);
  const exclude = forPackages(needs.exclude);
  const app: PackageNode = { folder: project.folder, manifest: project.manifest, edges: new Map() };
  const files = new Map<PackageNode, readonly Entry[]>([[app, needs.entries]]);
  const problems: Problem[] = [];

  const includedWants = include.flatMap((pattern): Want[] => {
    const name = packageNameOf(`${pattern.glob.slice("node_modules/".length)}/-`);
    if (name === undefined || /[*?{[]/.test(name)) return [];
    const place = () => needs.placeOf(pattern);
    return [{ name, from: app.folder, required: false, reason: `include: ${pattern.text}`, place }];
  });

  function linkedWants(node: PackageNode): Want[] {
    const { folder, manifest } = node;
    const mains = mainsOf(folder, manifest);
    const selection = projectFiles({ folder, mains, ...listingOf(manifest) });
    const reason = node.want?.reason ?? "";
    files.set(
      node,
      selection.entries.map((entry) => ({ ...entry, reason })),
    );
    // Only the main file is sure to be loaded; the app may use few of the package's other exports.
    const followed = followImports(folder, mains.slice(0, 1), selection);
    const rest = followImports(folder, mains.slice(1), selection).packages;
    const imports = [...followed.packages, ...rest.map((one) => ({ ...one, need: "optional" as const }))];
    const undeclared = undeclaredWants(imports, [manifest, workspaceManifest(folder)]);
    problems.push(...followed.problems, ...undeclared.warnings);
    return undeclared.wants.map((want) => ({ ...want, reason: `imported by ${labelOf(node)}` }));
  }

  function wantsOf(node: PackageNode): Want[] {
    if (node === app) return [...needs.wants, ...includedWants];
    const declared = declaredWants(node.manifest, labelOf(node));
    return isInstalled(node.folder) ? declared : [...declared, ...linkedWants(node)];
  }

  const graph = packageGraph(app, (node) =>
    wantsOf(node).filter(({ name }) => !exclude.some((pattern) => pattern.covers(`node_modules/${name}`))),
  );
  if (graph.problems.length > 0) refusePlugAndPlay(project.folder);
  const { paths, links } = placePackages(graph.nodes);
  // The compiler reads declarations as it runs, its own and every other package's.
  const needsDeclarations = graph.nodes.some(({ want }) => want?.name === "typescript");

  const entries: Entry[][] = [];
  const packages: PlannedPackage[] = [];
  for (const node of graph.nodes) {
    const { want, folder, manifest, importer } = node;
    if (!want || !importer) continue;
    const covered = (patterns: Pattern[], path: string) =>
      patterns.length > 0 &&
      patterns.filter((one) => one.covers(`node_modules/${want.name}/${path}`)).length > 0;
    const ships = (path: string) => {
      const included = covered(include, path);
      const needless = isSourceMap(path) || (!needsDeclarations && isDeclaration(path));
      return (included || !needless) && !covered(exclude, path);
    };
    // An installer may copy a local folder whole, with its secrets.
    const isCopy = /^(file|link|workspace):/.test(textAt(importer.manifest, "dependencies", want.name) ?? "");
    const own =
      files.get(node)?.filter(({ path }) => ships(path)) ??
      installedFiles(folder, want.reason, (path, file) => ships(path) && !(isCopy && isSecret(file, false)));
    files.set(node, own);

    const bins = binsOf(manifest);
    const path = paths.get(node) ?? "";
    // Windows has no executable bit for an installer to set.
    entries.push(
      under(
        path,
        own.map((entry) => (bins.includes(entry.path) ? { ...entry, executable: true } : entry)),
      ),
    );
    packages.push({
      name: textAt(manifest, "name") ?? want.name,
      version: textAt(manifest, "version"),
      path,
      reason: want.reason,
    });
    const problem = checkPackage(node, files.get(importer) ?? []);
    if (problem) problems.push(problem);
  }
  const linkEntries = links.map(
    ({ path, target }): Entry => ({
      path,
      content: { kind: "link", target },
      executable: true,
      reason: "keeps one instance of a package",
    }),
  );
  return {
    entries: [...entries.flat(), ...linkEntries],
    links,
    packages,
    problems: [...graph.problems, ...problems],
  };
}

function refusePlugAndPlay(folder: string): void {
  const file = [...ancestors(folder)].map((at) => join(at, ".pnp.cjs")).find(isFile);
  if (file === undefined) return;
  throw failure({
    code: "install-unsupported",
    file,
    cause: "Plug'n'Play leaves no node_modules to copy packages from",
    fix: 'Set "nodeLinker: node-modules" in .yarnrc.yml and run "yarn install".',
  });
}
