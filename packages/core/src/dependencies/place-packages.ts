import { posix } from "node:path";
import { resolvePackage } from "../project/resolve.ts";
import { holderOf, type PackageNode } from "./package-graph.ts";

interface Link {
  readonly path: string;
  /** From the link's folder. */
  readonly target: string;
}

export interface Placement {
  /** Each package's folder, from the app's. The app's own is empty. */
  readonly paths: ReadonlyMap<PackageNode, string>;
  readonly links: readonly Link[];
}

/**
 * Lays the graph out as nested node_modules folders in which every importer finds what it found
 * when installed. Each package is placed once, so one instance stays one instance. Where nesting
 * cannot show it to a second importer, that importer gets a link.
 */
export function placePackages(nodes: readonly PackageNode[]): Placement {
  const [app] = nodes;
  const paths = new Map<PackageNode, string>();
  const links: Link[] = [];
  if (!app) return { paths, links };
  const children = new Map(nodes.map((node) => [node, new Map<string, PackageNode>()]));
  const parents = new Map<PackageNode, PackageNode>();
  paths.set(app, "");

  function put(parent: PackageNode, name: string, node: PackageNode): void {
    const path = posix.join(paths.get(parent) ?? "", "node_modules", name);
    children.get(parent)?.set(name, node);
    const placed = paths.get(node);
    if (placed !== undefined) {
      links.push({ path, target: posix.relative(posix.dirname(`/${path}`), `/${placed}`) || "." });
      return;
    }
    paths.set(node, path);
    parents.set(node, parent);
  }

  function seenFrom(from: PackageNode | undefined, name: string): PackageNode | undefined {
    return from && (children.get(from)?.get(name) ?? seenFrom(parents.get(from), name));
  }

  const nested = nestedByHolder(nodes);
  for (const [name, node] of topLevel(app, nodes, new Set([...nested.values()].flat()))) put(app, name, node);
  // A map iterates over what is added meanwhile, so a package is settled before those inside it.
  for (const importer of paths.keys()) {
    for (const node of nested.get(importer) ?? []) {
      const name = node.want?.name ?? "";
      const free = (importer.edges.get(name) ?? node) === node && !children.get(importer)?.has(name);
      if (free && !paths.has(node)) put(importer, name, node);
    }
    for (const [name, node] of importer.edges) {
      if (seenFrom(importer, name) !== node) put(importer, name, node);
    }
  }
  return { paths, links };
}

/** Packages that the installer put inside another one stay there: npm's layout needs no links. */
function nestedByHolder(nodes: readonly PackageNode[]): Map<PackageNode, PackageNode[]> {
  const byFolder = new Map(nodes.slice(1).map((node) => [node.folder, node]));
  const nested = new Map<PackageNode, PackageNode[]>();
  for (const node of nodes.slice(1)) {
    const holder = byFolder.get(holderOf(node.folder) ?? "");
    if (holder) nested.set(holder, [...(nested.get(holder) ?? []), node]);
  }
  return nested;
}

/**
 * Who gets each name at the top: the app's own dependency, else what the install has there (code
 * that forgot to declare it relies on that), else the version with most importers.
 */
function topLevel(app: PackageNode, nodes: readonly PackageNode[], nested: ReadonlySet<PackageNode>) {
  const importers = new Map<string, Map<PackageNode, number>>();
  for (const [name, node] of nodes.flatMap(({ edges }) => [...edges])) {
    if (nested.has(node) || app.edges.has(name)) continue;
    const counts = importers.get(name) ?? new Map<PackageNode, number>();
    importers.set(name, counts.set(node, (counts.get(node) ?? 0) + 1));
  }
  const top = new Map(app.edges);
  for (const [name, counts] of importers) {
    const installed = counts.size > 1 ? resolvePackage(name, app.folder) : undefined;
    const score = (node: PackageNode) => (node.folder === installed ? nodes.length : (counts.get(node) ?? 0));
    top.set(
      name,
      [...counts.keys()].reduce((best, node) => (score(node) > score(best) ? node : best)),
    );
  }
  return top;
}
