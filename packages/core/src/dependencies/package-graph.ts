import { basename, dirname, sep } from "node:path";
import { compareText, error, type Place, type Problem, quote } from "../problem.ts";
import { type Manifest, namesAt, readManifest, textAt } from "../project/manifest.ts";
import { resolvePackage } from "../project/resolve.ts";

/** A package that some code wants by name. */
export interface Want {
  readonly name: string;
  /** The folder that it is looked up from. */
  readonly from: string;
  /** Whether its absence is an error. */
  readonly required: boolean;
  /** True where code is known to load it. Node then takes a folder with no package.json too. */
  readonly isImport?: boolean;
  /** How it is asked for, as in "a dependency of shop". */
  readonly reason: string;
  place(): Place;
}

export interface PackageNode {
  /** Its real folder, which is what makes it one instance to Node. */
  readonly folder: string;
  readonly manifest: Manifest | undefined;
  /** How it was first reached. Absent for the app. */
  readonly want?: Want;
  readonly importer?: PackageNode;
  /** What each name gives this package's code. */
  readonly edges: Map<string, PackageNode>;
  /** Those of them that it cannot do without. */
  readonly required: Set<PackageNode>;
}

export interface PackageGraph {
  /** The app first, then breadth first. */
  readonly nodes: readonly PackageNode[];
  readonly problems: Problem[];
}

export const REINSTALL = 'Install the project\'s dependencies again, with "npm install" or "pnpm install".';

/** False for the app and for a workspace's packages, whose folders hold more than was published. */
export const isInstalled = (folder: string): boolean =>
  `${folder}${sep}`.includes(`${sep}node_modules${sep}`);

export function labelOf({ manifest, want }: PackageNode): string {
  const version = textAt(manifest, "version");
  return `${textAt(manifest, "name") ?? want?.name ?? "the app"}${version && want ? `@${version}` : ""}`;
}

/** The folder whose `node_modules` holds this one. */
export function holderOf(folder: string): string | undefined {
  const parent = dirname(folder);
  const modules = basename(parent).startsWith("@") ? dirname(parent) : parent;
  return basename(modules) === "node_modules" ? dirname(modules) : undefined;
}

/** Follows what each package wants through the installed tree, as Node would. */
export function packageGraph(
  app: PackageNode,
  wantsOf: (node: PackageNode) => Want[],
  isForTarget: (manifest: Manifest | undefined) => boolean,
): PackageGraph {
  const nodes = new Map([[app.folder, app]]);
  const problems: Problem[] = [];

  function reach(importer: PackageNode, want: Want): Problem | undefined {
    const { name, required, reason } = want;
    const folder = resolvePackage(name, want.from);
    const fail = (code: string, why: string, fix: string) =>
      error({ code, ...want.place(), cause: `${quote(name)}, ${reason}, ${why}`, fix });
    if (!folder)
      return required ? fail("dependency-missing", "is not installed", installFix(want)) : undefined;
    let node = nodes.get(folder);
    if (!node) {
      const manifest = readManifest(folder);
      // An installer on the target would have passed over it.
      if (!required && !isForTarget(manifest)) return undefined;
      if (!manifest && !want.isImport) {
        return required
          ? fail("dependency-incomplete", "is incomplete: it has no package.json", REINSTALL)
          : undefined;
      }
      node = { folder, manifest, want, importer, edges: new Map(), required: new Set() };
      nodes.set(folder, node);
    }
    const earlier = importer.edges.get(name) ?? node;
    importer.edges.set(name, earlier);
    if (required) importer.required.add(node);
    if (earlier === node) return undefined;
    const why = `is ${labelOf(node)} here and ${labelOf(earlier)} elsewhere in the same code`;
    return fail(
      "dependency-ambiguous",
      why,
      "Install one version of it for both, or leave its importer out of the bundler's output.",
    );
  }

  for (const node of nodes.values()) {
    const failed = new Set<string>();
    for (const want of wantsOf(node).sort((a, b) => compareText(a.name, b.name))) {
      const problem = failed.has(want.name) ? undefined : reach(node, want);
      if (!problem) continue;
      failed.add(want.name);
      problems.push(problem);
    }
  }
  return { nodes: [...nodes.values()], problems };
}

const installFix = ({ name, isImport }: Want): string =>
  isImport
    ? `Add it to the dependencies, as with "npm install ${name}". If it is an alias for the app's own code, add "node_modules/${name}" to "exclude".`
    : REINSTALL;

/** The app, and the packages that it needs with no optional dependency on the way. */
export function requiredNodes(nodes: readonly PackageNode[]): Set<PackageNode> {
  const reached = new Set(nodes.slice(0, 1));
  for (const { required, edges, manifest } of reached) {
    const optional = namesAt(manifest, "optionalDependencies");
    const direct =
      manifest === nodes[0]?.manifest ? [...edges].filter(([name]) => !optional.includes(name)) : [];
    for (const node of [...required, ...direct.map(([, one]) => one)]) reached.add(node);
  }
  return reached;
}
