import { dirname, isAbsolute, resolve } from "node:path";
import type { Want } from "../dependencies/package-graph.ts";
import { appWants, PEER_KEYS } from "../dependencies/wants.ts";
import { lineAt } from "../files/text.ts";
import { findImports, specifiersIn } from "../imports/find-imports.ts";
import { error, type Problem, quote } from "../problem.ts";
import { namesAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { nearestManifest, packageNameOf, resolveFile, resolvePackage } from "../project/resolve.ts";
import { type Code, mentions, type SourceFile } from "./code.ts";

const REASON = "imported by the bundler's output";

/** A bundler may leave a `require` in a `try` as it is, without calling it an external. */
export function allExternals(listed: readonly string[], code: Code): string[] {
  const inlined = new Set(code.packages.map(({ name }) => name));
  const left = code.outputs
    .flatMap(({ text }) => specifiersIn(text))
    .filter((specifier) => {
      const name = packageNameOf(specifier);
      if (name === undefined || inlined.has(name) || listed.includes(specifier)) return false;
      const imports = (source: SourceFile) =>
        mentions(source, specifier) && findImports(source.text).some((one) => one.specifier === specifier);
      return code.packages.some(({ files }) => files.some(imports));
    });
  return [...new Set([...listed, ...left])];
}

/** Each is looked up from the file that imported it, which may belong to a package that was inlined. */
export function externalWants(project: Project, externals: readonly string[], code: Code): Want[] {
  const sources = [...code.own, ...code.packages.flatMap(({ files }) => files)];
  return externals.flatMap((specifier) => {
    const name = packageNameOf(specifier);
    if (name === undefined) return [];
    const importers = sources.filter(
      (source) => mentions(source, specifier) && specifiersIn(source.text).includes(specifier),
    );
    // The bundler itself added the import, or gave it another name.
    if (importers.length === 0) {
      const isMissing = resolvePackage(name, project.folder) === undefined;
      const required =
        !isMissing ||
        code.outputs.some((output) => mentions(output, specifier) && !isOptionalIn(output, specifier));
      return [{ name, from: project.folder, required, isImport: true, reason: REASON, place: () => ({}) }];
    }
    return importers.map((source): Want => {
      const { file, text } = source;
      const from = dirname(file);
      const lists = (key: string) => namesAt(nearestManifest(from), key).includes(name);
      const isNeeded = lists("dependencies") || needs(source, specifier, code.own.includes(source));
      const place = () => ({
        file,
        line: lineAt(text, text.search(new RegExp(`["'\`]${escaped(specifier)}["'\`]`))),
      });
      return {
        name,
        from,
        required: isNeeded && !lists("optionalDependencies"),
        isImport: true,
        reason: REASON,
        place,
      };
    });
  });
}

function needs({ file, text }: SourceFile, specifier: string, isOwn: boolean): boolean {
  // A package's undeclared import may sit in a file that is itself loaded only on demand.
  if (!isOwn) return false;
  // Our parser does not read TypeScript. There, an import that is not a call is sure to run.
  if (!/\.[cm]?js$/.test(file))
    return new RegExp(`(\\b(from|import)\\s*|^\\S.*= require\\()["']${escaped(specifier)}["']`, "m").test(
      text,
    );
  return !isOptionalIn({ file, text }, specifier);
}

function isOptionalIn({ text }: SourceFile, specifier: string): boolean {
  return !findImports(text).some((one) => one.specifier === specifier && one.need === "always");
}

const escaped = (text: string) => text.replace(/[^\w/@-]/g, "\\$&");

/** Dependencies that the code names in a string only, as a view engine or a log transport is. */
export function namedWants({ manifest }: Project, externals: readonly string[], code: Code): Want[] {
  const external = new Set(externals.map(packageNameOf));
  return appWants(manifest).filter(({ name }) => {
    const mention = new RegExp(`["'\`]${escaped(name)}["'\`/]`);
    const isImported = ({ text }: SourceFile) =>
      specifiersIn(text).some((specifier) => packageNameOf(specifier) === name);
    // An import that was neither inlined nor listed as external is one that the bundler did not see.
    const isLeft =
      !code.packages.some((one) => one.name === name) && code.outputs.some(({ text }) => mention.test(text));
    return (
      !external.has(name) &&
      code.own.some((source) => mention.test(source.text) && (isLeft || !isImported(source)))
    );
  });
}

/** An inlined package may load its peer by a computed name, as an ORM does its driver. */
export function peerWants({ manifest }: Project, { packages }: Code): Want[] {
  const peers = new Set(packages.flatMap((one) => PEER_KEYS.flatMap((key) => namesAt(one.manifest, key))));
  return appWants(manifest).filter(
    ({ name }) => peers.has(name) && !packages.some((one) => one.name === name),
  );
}

/** A file that stays external is found by its path, so it has to ship at the same place. */
export function checkFileExternals(
  externals: readonly string[],
  code: Code,
  ships: (file: string) => boolean,
): Problem[] {
  return externals.flatMap((specifier) => {
    if (!isAbsolute(specifier) && !/^\.\.?\//.test(specifier)) return [];
    const importers = code.outputs.filter((output) => mentions(output, specifier));
    const paths = importers.map(({ file }) => resolve(dirname(file), specifier));
    // One that is missing both here and beside its source is optional, or the app never ran.
    const isThere = (path: string) => resolveFile(path) !== undefined;
    const isWanted =
      paths.some(isThere) ||
      code.own.some((one) => mentions(one, specifier) && isThere(resolve(dirname(one.file), specifier)));
    if (!isWanted || (!isAbsolute(specifier) && paths.every((path) => ships(resolveFile(path) ?? path))))
      return [];
    return error({
      code: "import-not-shipped",
      file: importers[0]?.file,
      cause: `this imports ${quote(specifier)}, which ${isAbsolute(specifier) ? "is a path on this machine" : "does not ship"}`,
      fix: 'Let the bundler inline it, make its whole package external by name, or add the file to "include".',
    });
  });
}
