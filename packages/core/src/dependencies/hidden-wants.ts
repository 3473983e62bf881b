import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { ancestors } from "../files/paths.ts";
import { searchableText } from "../files/searchable-text.ts";
import { readBytes } from "../files/text.ts";
import { exportTargets } from "../imports/export-targets.ts";
import { findImports, specifiersIn } from "../imports/find-imports.ts";
import type { Entry } from "../plan/plan.ts";
import { textAt } from "../project/manifest.ts";
import { packageNameOf, resolvePackage } from "../project/resolve.ts";
import { type Item, listFolder } from "../select/list-folder.ts";
import { holderOf, labelOf, type PackageNode, type Want } from "./package-graph.ts";

interface Scanned {
  readonly files: ReadonlyMap<string, string>;
  readonly seen: Set<string>;
  /** Imports of other packages, each with the first file that makes it. */
  readonly specifiers: Map<string, string>;
}

const ENDINGS = ["", ".js", ".cjs", "/index.js"];

/**
 * Finds what packages load without declaring it: a hoisted package that their author forgot, or a
 * folder that was generated after the install, as `.prisma` is. Only files that a package's entry
 * points lead to are read, so its tests and build scripts bring nothing.
 */
export class HiddenWants {
  readonly #scanned = new Map<string, Scanned>();
  readonly #wants = new Map<string, Map<string, Want | undefined>>();
  readonly #filesOf: (node: PackageNode) => readonly Entry[];
  readonly #tools: ReadonlySet<string>;

  /** `tools` are the app's development dependencies, which ship only for an import that must succeed. */
  constructor(filesOf: (node: PackageNode) => readonly Entry[], tools: readonly string[]) {
    this.#filesOf = filesOf;
    this.#tools = new Set(tools);
  }

  of({ folder }: PackageNode): Want[] {
    return [...(this.#wants.get(folder)?.values() ?? [])].filter((want) => want !== undefined);
  }

  /** Tells whether it found more, in which case the graph has to be made again. */
  search(nodes: readonly PackageNode[], appSpecifiers: readonly string[]): boolean {
    if (shipsWholeInstall(nodes)) return false;
    const [app, ...packages] = nodes;
    const pending: [PackageNode, string][] = packages.map((node) => [node, "."]);
    const entered = new Set<string>();
    const follow = (from: PackageNode | undefined, specifier: string): boolean => {
      const name = packageNameOf(specifier) ?? "";
      const node = from?.edges.get(name);
      if (node?.want) pending.push([node, `.${specifier.slice(name.length)}`]);
      return node !== undefined;
    };
    for (const specifier of appSpecifiers) follow(app, specifier);
    let isMore = false;
    for (const [node, subpath] of pending) {
      const key = `${node.folder}\0${subpath}`;
      if (entered.has(key)) continue;
      entered.add(key);
      for (const [specifier, file] of this.#scan(node, subpath)) {
        if (!follow(node, specifier)) isMore = this.#add(node, specifier, file) || isMore;
      }
    }
    return isMore;
  }

  #scan(node: PackageNode, subpath: string): Map<string, string> {
    const { folder, manifest } = node;
    const scanned = this.#scanned.get(folder) ?? {
      files: this.#codeOf(node),
      seen: new Set<string>(),
      specifiers: new Map<string, string>(),
    };
    this.#scanned.set(folder, scanned);
    const { exports, imports } = manifest?.values ?? {};
    const paths = exports
      ? exportTargets(exports, subpath)
      : [subpath === "." ? (textAt(manifest, "main") ?? "index") : subpath];
    for (const path of paths) {
      const plain = posix.normalize(path).replace(/\/$/, "").replace(/^\.$/, "index");
      const found = ENDINGS.map((end) => plain + end).find((one) => scanned.files.has(one));
      const file = found && !scanned.seen.has(found) ? scanned.files.get(found) : undefined;
      if (!found || !file) continue;
      scanned.seen.add(found);
      for (const written of specifiersIn(searchableText(file) ?? "")) {
        if (/^\.\.?(\/|$)/.test(written)) paths.push(posix.join(posix.dirname(found), written));
        else if (written.startsWith("#")) paths.push(...exportTargets(imports, written));
        else if (!scanned.specifiers.has(written)) scanned.specifiers.set(written, file);
      }
    }
    return scanned.specifiers;
  }

  #codeOf(node: PackageNode): Map<string, string> {
    const files = new Map<string, string>();
    for (const { path, content } of this.#filesOf(node)) {
      if (content.kind === "file" && /\.[cm]?js$/.test(path)) files.set(path, content.file);
    }
    return files;
  }

  #add(node: PackageNode, specifier: string, file: string): boolean {
    const name = packageNameOf(specifier);
    const wants = this.#wants.get(node.folder) ?? new Map<string, Want | undefined>();
    this.#wants.set(node.folder, wants);
    if (name === undefined || wants.has(name) || name === textAt(node.manifest, "name")) return false;
    wants.set(name, undefined);
    if (!resolvePackage(name, node.folder)) return false;
    // The quick search also finds examples in comments, so the parser has the last word.
    const isLoaded = findImports(readBytes(file)?.toString() ?? "").some(
      (one) => packageNameOf(one.specifier) === name && (one.need === "always" || !this.#tools.has(name)),
    );
    if (!isLoaded) return false;
    wants.set(name, {
      name,
      from: node.folder,
      required: false,
      isImport: true,
      reason: `imported by ${labelOf(node)}`,
      place: () => ({ file }),
    });
    return true;
  }
}

/** After a production install by npm, all that any package could load ships already, in the same place. */
function shipsWholeInstall(nodes: readonly PackageNode[]): boolean {
  const folders = new Set(nodes.map(({ folder }) => folder));
  const [app, ...packages] = nodes;
  const isShipped = ({ name, file, isFolder }: Item): boolean =>
    !isFolder ||
    name === ".bin" ||
    (name.startsWith("@") ? listFolder(file, "").every(isShipped) : folders.has(file));
  const holders = [...ancestors(app?.folder ?? "/"), ...packages.map(({ folder }) => folder)];
  return (
    packages.every(({ folder }) => folders.has(holderOf(folder) ?? "")) &&
    holders
      .map((folder) => join(folder, "node_modules"))
      .filter(existsSync)
      .every((folder) => listFolder(folder, "").every(isShipped))
  );
}
