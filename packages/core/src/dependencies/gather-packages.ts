import { join } from "node:path";
import { ancestors, isFile } from "../files/paths.ts";
import type { Platform } from "../native/platform.ts";
import { allows, isLimited, isOtherMember } from "../native/platform-packages.ts";
import type { App } from "../plan/app.ts";
import type { Memory } from "../plan/plan.ts";
import { failure } from "../problem.ts";
import { namesAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { packageNameOf } from "../project/resolve.ts";
import type { Pattern } from "../select/patterns.ts";
import { HiddenWants } from "./hidden-wants.ts";
import { type PackageContents, packageContents } from "./package-contents.ts";
import { type PackageGraph, type PackageNode, packageGraph, type Want } from "./package-graph.ts";
import { productionNames } from "./wants.ts";

export interface DependencyRules {
  readonly include: readonly Pattern[];
  readonly exclude: readonly Pattern[];
  readonly memory?: Memory;
  target(): Platform;
}

export interface Gathered extends PackageGraph {
  contentsOf(node: PackageNode): PackageContents;
  isExcluded(name: string): boolean;
}

/** Only a pattern that starts with `node_modules` reaches into packages: one for tests must not break them. */
const forPackages = (patterns: readonly Pattern[]) =>
  patterns.filter((pattern) => pattern.glob === "node_modules" || pattern.startsBelow("node_modules"));

/** Asks every pattern, since each must learn that it has matched. */
const covered = (patterns: readonly Pattern[], path: string) =>
  patterns.filter((pattern) => pattern.covers(`node_modules/${path}`)).length > 0;

/** Finds every package that ships, and its files. */
export function gatherPackages(project: Project, app: App, rules: DependencyRules): Gathered {
  const lean = gather(project, app, rules, false);
  if (lean.problems.length > 0) refusePlugAndPlay(project.folder);
  // The compiler reads declarations as it runs, its own and every other package's.
  return lean.nodes.some(({ want }) => want?.name === "typescript")
    ? gather(project, app, rules, true)
    : lean;
}

function gather(project: Project, app: App, rules: DependencyRules, keepsDeclarations: boolean): Gathered {
  const { folder, manifest } = project;
  const include = forPackages(rules.include);
  const exclude = forPackages(rules.exclude);
  const isExcluded = (name: string) => covered(exclude, name);
  const stated = (name: string, path: string) => {
    if (include.length + exclude.length === 0) return undefined;
    const isIncluded = covered(include, `${name}/${path}`);
    return covered(exclude, `${name}/${path}`) ? false : isIncluded || undefined;
  };

  const wants = [...app.wants, ...includedWants(project, include)];
  const known = new Map<string, PackageContents>([[folder, { ...app, wants, problems: [] }]]);
  const imports = [...app.imports];
  function contentsOf(node: PackageNode): PackageContents {
    let contents = known.get(node.folder);
    if (!contents) {
      contents = packageContents(node, { stated, keepsDeclarations, include, imports });
      known.set(node.folder, contents);
      imports.push(...contents.imports);
    }
    return contents;
  }

  const production = productionNames(manifest);
  const tools = namesAt(manifest, "devDependencies").filter((name) => !production.includes(name));
  const hidden = new HiddenWants((node) => contentsOf(node).entries, tools, rules.memory);
  const specifiers = app.imports.map(({ specifier }) => specifier);
  const wantsOf = (node: PackageNode) =>
    [...contentsOf(node).wants, ...hidden.of(node)].filter(
      ({ name }) => !isExcluded(name) && !isOtherMember(node, name, rules.target),
    );
  for (;;) {
    const top: PackageNode = { folder, manifest, edges: new Map(), required: new Set() };
    const graph = packageGraph(top, wantsOf, (one) => !isLimited(one) || allows(one, rules.target()));
    if (!hidden.search(graph.nodes, specifiers)) return { ...graph, contentsOf, isExcluded };
  }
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
