import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { ancestors } from "../files/paths.ts";
import { searchableText } from "../files/searchable-text.ts";
import { readBytes } from "../files/text.ts";
import { exportTargets } from "../imports/export-targets.ts";
import { findImports, SPECIFIER, specifiersIn } from "../imports/find-imports.ts";
import type { Entry, Memory } from "../plan/plan.ts";
import { textAt } from "../project/manifest.ts";
import { packageNameOf, resolvePackage } from "../project/resolve.ts";
import { type Item, listFolder } from "../select/list-folder.ts";
import { holderOf, labelOf, type PackageNode, type Want } from "./package-graph.ts";

interface Code {
  readonly file: string;
  readonly stamp?: string;
}

interface Scanned {
  readonly files: ReadonlyMap<string, Code>;
  readonly seen: Set<string>;
  /** Imports of other packages, each with the first file that makes it. */
  readonly specifiers: Map<string, string>;
}

const ENDINGS = ["", ".js", ".cjs", "/index.js"];

/** From the package's folder. `from` is empty or ends in a slash. Most paths are plain, and `normalize` is slow. */
function pathTo(from: string, path: string): string {
  if (/^\.(\/[^./][^/]*)+$/.test(path)) return from + path.slice(2);
  return posix
    .normalize(from + path)
    .replace(/\/$/, "")
    .replace(/^\.$/, "index");
}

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
  readonly #memory: Memory | undefined;

  /** `tools` are the app's development dependencies, which ship only for an import that must succeed. */
  constructor(filesOf: (node: PackageNode) => readonly Entry[], tools: readonly string[], memory?: Memory) {
    this.#memory = memory;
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
    const pending = new Set(paths.map((path) => pathTo("", path)));
    for (const path of pending) {
      const found = ENDINGS.map((end) => path + end).find((one) => scanned.files.has(one));
      const code = found && !scanned.seen.has(found) ? scanned.files.get(found) : undefined;
      if (!found || !code) continue;
      scanned.seen.add(found);
      const search = () => [...new Set(specifiersIn(searchableText(code.file) ?? ""))];
      const from = found.slice(0, found.lastIndexOf("/") + 1);
      const recalled =
        code.stamp === undefined ? undefined : this.#memory?.recall(SPECIFIER.source, code.stamp, search);
      for (const written of recalled ?? search()) {
        if (/^\.\.?(\/|$)/.test(written)) pending.add(pathTo(from, written));
        else if (written.startsWith("#"))
          for (const target of exportTargets(imports, written)) pending.add(pathTo("", target));
        else if (!scanned.specifiers.has(written)) scanned.specifiers.set(written, code.file);
      }
    }
    return scanned.specifiers;
  }

  #codeOf(node: PackageNode): Map<string, Code> {
    const files = new Map<string, Code>();
    for (const { path, content } of this.#filesOf(node)) {
      if (content.kind === "file" && /\.[cm]?js$/.test(path)) files.set(path, content);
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
