import { followImports, type PackageImport } from "../imports/follow-imports.ts";
import type { Entry } from "../plan/plan.ts";
import type { Problem } from "../problem.ts";
import { textAt } from "../project/manifest.ts";
import { compile, type Pattern } from "../select/patterns.ts";
import { projectFiles } from "../select/project-files.ts";
import { isSecret } from "../select/secrets.ts";
import {
  binsOf,
  filesFor,
  installedFiles,
  isDeclaration,
  isSourceMap,
  listingOf,
  mainsOf,
} from "./package-files.ts";
import { isInstalled, labelOf, type PackageNode, type Want } from "./package-graph.ts";
import { declaredWants, undeclaredWants, workspaceManifest } from "./wants.ts";

/** What one package brings. */
export interface PackageContents {
  /** From the package's folder. */
  readonly entries: readonly Entry[];
  readonly wants: readonly Want[];
  readonly imports: readonly PackageImport[];
  readonly problems: readonly Problem[];
}

export interface FileFilter {
  /** Whether config asks for the file (true), against it (false), or says nothing. */
  stated(name: string, path: string): boolean | undefined;
  readonly keepsDeclarations: boolean;
  readonly include: readonly Pattern[];
  /** The imports of packages that are known so far. */
  readonly imports: readonly PackageImport[];
}

export function packageContents(node: PackageNode, filter: FileFilter): PackageContents {
  const { folder, manifest, want, importer } = node;
  const { name = "", reason = "" } = want ?? {};
  const ships = (path: string) =>
    filter.stated(name, path) ?? !(isSourceMap(path) || (!filter.keepsDeclarations && isDeclaration(path)));
  const bins = binsOf(manifest);
  // Windows has no executable bit for an installer to set.
  const marked = (entries: Entry[]) =>
    entries.map((entry) => (bins.includes(entry.path) ? { ...entry, executable: true } : entry));
  const declared = declaredWants(manifest, labelOf(node));

  if (isInstalled(folder)) {
    // An installer may copy a local folder whole, with its secrets.
    const isCopy = /^(file|link|workspace):/.test(textAt(importer?.manifest, "dependencies", name) ?? "");
    const entries = installedFiles(
      folder,
      reason,
      (path, file) => ships(path) && !(isCopy && isSecret(file, false)),
    );
    return { entries: marked(entries), wants: declared, imports: [], problems: [] };
  }

  const asked = filter.imports.filter((one) => one.name === name);
  const sure = asked
    .filter(({ need }) => need === "always")
    .flatMap(({ specifier }) => filesFor(node, specifier));
  const mains = [
    ...mainsOf(folder, manifest),
    ...asked.flatMap(({ specifier }) => filesFor(node, specifier)),
  ];
  const prefix = `node_modules/${name}/`;
  const include = compile(
    filter.include.filter(({ glob }) => glob.startsWith(prefix)).map(({ glob }) => glob.slice(prefix.length)),
  );
  const selection = projectFiles({ folder, mains, include, ...listingOf(manifest) });
  // Only what is imported at load time is sure to run; the app may use few of the package's exports.
  const followed = followImports(folder, sure, selection, prefix);
  const rest = followImports(folder, mains, selection).packages;
  const imports = [...followed.packages, ...rest.map((one) => ({ ...one, need: "optional" as const }))];
  const undeclared = undeclaredWants(imports, [manifest, workspaceManifest(folder)], labelOf(node));
  return {
    entries: marked(
      selection.entries.filter(({ path }) => ships(path)).map((entry) => ({ ...entry, reason })),
    ),
    wants: [...declared, ...undeclared.wants],
    imports,
    problems: [...selection.warnings, ...followed.problems, ...undeclared.warnings],
  };
}
