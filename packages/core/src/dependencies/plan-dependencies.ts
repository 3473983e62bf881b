import { join } from "node:path";
import { ancestors, isFile } from "../files/paths.ts";
import { familyOf, type Platform } from "../native/platform.ts";
import { allows, checkFamilies, isLimited } from "../native/platform-packages.ts";
import type { App } from "../plan/app.ts";
import { type Entry, type PlannedPackage, under } from "../plan/plan.ts";
import { failure, type Problem } from "../problem.ts";
import { namesAt, textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { packageNameOf } from "../project/resolve.ts";
import type { Pattern } from "../select/patterns.ts";
import { checkImport, checkPackage } from "./check-package.ts";
import { HiddenWants } from "./hidden-wants.ts";
import { type PackageContents, packageContents } from "./package-contents.ts";
import { type PackageNode, packageGraph, requiredNodes, type Want } from "./package-graph.ts";
import { placePackages } from "./place-packages.ts";
import { productionNames } from "./wants.ts";

export interface DependencyRules {
  readonly include: readonly Pattern[];
  readonly exclude: readonly Pattern[];
  target(): Platform;
}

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

/** Only a pattern that starts with `node_modules` reaches into packages: one for tests must not break them. */
const forPackages = (patterns: readonly Pattern[]) =>
  patterns.filter((pattern) => pattern.glob === "node_modules" || pattern.startsBelow("node_modules"));

/** Asks every pattern, since each must learn that it has matched. */
const covered = (patterns: readonly Pattern[], path: string) =>
  patterns.filter((pattern) => pattern.covers(`node_modules/${path}`)).length > 0;

export function planDependencies(project: Project, app: App, rules: DependencyRules): Dependencies {
  const include = forPackages(rules.include);
  const exclude = forPackages(rules.exclude);
  const isExcluded = (name: string) => covered(exclude, name);
  const stated = (name: string, path: string) => {
    if (include.length + exclude.length === 0) return undefined;
    const isIncluded = covered(include, `${name}/${path}`);
    return covered(exclude, `${name}/${path}`) ? false : isIncluded || undefined;
  };
  const appContents = {
    entries: app.entries,
    wants: [...app.wants, ...includedWants(project, include)],
    imports: app.imports,
    problems: [],
  };

  function gather(keepsDeclarations: boolean) {
    const known = new Map<string, PackageContents>([[project.folder, appContents]]);
    const imports = [...app.imports];
    const contentsOf = (node: PackageNode) => {
      let contents = known.get(node.folder);
      if (!contents) {
        contents = packageContents(node, { stated, keepsDeclarations, include, imports });
        known.set(node.folder, contents);
        imports.push(...contents.imports);
      }
      return contents;
    };
    const production = productionNames(project.manifest);
    const tools = namesAt(project.manifest, "devDependencies").filter((name) => !production.includes(name));
    const hidden = new HiddenWants((node) => contentsOf(node).entries, tools);
    for (;;) {
      const graph = packageGraph(
        { folder: project.folder, manifest: project.manifest, edges: new Map(), required: new Set() },
        (node) => [...contentsOf(node).wants, ...hidden.of(node)].filter(({ name }) => !isExcluded(name)),
        (manifest) => !isLimited(manifest) || allows(manifest, rules.target()),
      );
      if (
        !hidden.search(
          graph.nodes,
          app.imports.map(({ specifier }) => specifier),
        )
      )
        return { ...graph, contentsOf };
    }
  }

  const lean = gather(false);
  // The compiler reads declarations as it runs, its own and every other package's.
  const { nodes, problems, contentsOf } = lean.nodes.some(({ want }) => want?.name === "typescript")
    ? gather(true)
    : lean;
  if (problems.length > 0) refusePlugAndPlay(project.folder);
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

function includedWants({ folder }: Project, include: readonly Pattern[]): Want[] {
  return include.flatMap(({ glob }) => {
    const name = packageNameOf(`${glob.slice("node_modules/".length)}/-`);
    if (name === undefined || /[*?{[]/.test(name)) return [];
    return [
      { name, from: folder, required: false, isImport: true, reason: `include: ${glob}`, place: () => ({}) },
    ];
  });
}

function refusePlugAndPlay(folder: string): void {
  const file = [...ancestors(folder)]
    .flatMap((at) => [join(at, ".pnp.cjs"), join(at, ".pnp.js")])
    .find(isFile);
  if (file === undefined) return;
  throw failure({
    code: "install-unsupported",
    file,
    cause: "Plug'n'Play leaves no node_modules to copy packages from",
    fix: 'Set "nodeLinker: node-modules" in .yarnrc.yml and run "yarn install".',
  });
}
