import { ownAnnotations } from "../descriptor/annotations.ts";
import { DESCRIPTOR_FILE } from "../descriptor/descriptor.ts";
import { START_SCRIPT } from "../plan/start-script.ts";
import { failure, quote } from "../problem.ts";

import { compile, normalize } from "../select/patterns.ts";
import type { Contents } from "./contents.ts";
import { inlinedOf, type ListedPackage, labelOfPackage, packagesOf } from "./packages.ts";

export interface Explanation {
  /** A path in the bundle, or `name@version` of an inlined package. */
  readonly subject: string;
  /** From the app's side to the subject. */
  readonly chain: readonly { readonly name: string; readonly reason: string }[];
}

/** Takes a package's name, with or without version, or a path from the archive's top or from any folder in it. */
export function explain(bundles: readonly Contents[], query: string): Explanation[] {
  const found = bundles.flatMap((contents) => explainIn(contents, query));
  if (found.length > 0) return found;
  throw failure({
    code: "not-in-bundle",
    cause: `the bundle holds no package or path ${quote(query)}`,
    fix: 'Check the spelling. "include" in bundle.yml adds a path, or a package as node_modules/NAME.',
  });
}

function explainIn(contents: Contents, query: string): Explanation[] {
  const packages = new Map(packagesOf(contents).map((one) => [one.path, one]));
  const isAsked = (one: Pick<ListedPackage, "name" | "version">) =>
    [one.name, labelOfPackage(one)].includes(query);

  function chainTo(one: ListedPackage | undefined): Explanation["chain"] {
    if (!one) return [];
    const { importer = "", reason = "no package.json in the bundle lists it" } = one;
    return [...chainTo(packages.get(importer)), { name: labelOfPackage(one), reason }];
  }

  const byName = [
    ...[...packages.values()].filter(isAsked).map((one) => ({ subject: one.path, chain: chainTo(one) })),
    ...inlinedOf(contents)
      .filter(isAsked)
      .map(labelOfPackage)
      .map((name) => ({ subject: name, chain: [{ name, reason: "inlined by the bundler" }] })),
  ];
  if (byName.length > 0) return byName;
  return pathsMatching(contents, query).map((path) => {
    const [owner] = [...packages.values()]
      .filter((one) => `${path}/`.startsWith(`${one.path}/`))
      .sort((a, b) => b.path.length - a.path.length);
    return {
      subject: path,
      chain: owner ? chainTo(owner) : [{ name: path, reason: reasonOfFile(contents, path) }],
    };
  });
}

/** The nearest to the top, so that `package.json` means the app's. */
function pathsMatching({ files }: Contents, query: string): string[] {
  const matching = (wanted: string) => {
    const paths = files.flatMap(({ path }) => {
      const at = `/${path}/`.indexOf(`/${wanted}/`);
      return at < 0 ? [] : path.slice(0, at + wanted.length);
    });
    const depth = paths.reduce(
      (least, path) => Math.min(least, path.split("/").length),
      Number.POSITIVE_INFINITY,
    );
    return [...new Set(paths.filter((path) => path.split("/").length === depth))];
  };
  const wanted = normalize(query);
  const found = matching(wanted);
  // A listing of the zip shows its top folder too.
  const inner = wanted.slice(wanted.indexOf("/") + 1);
  return found.length > 0 ? found : matching(inner).filter((path) => path === inner);
}

function reasonOfFile({ descriptor, files }: Contents, path: string): string {
  const [component = "", ...parts] = path.split("/");
  const { version, include } = ownAnnotations(descriptor);
  if (path === DESCRIPTOR_FILE) return "the descriptor";
  const link = files.find((file) => file.path === path)?.link;
  if (link !== undefined) return `a link to ${link}, which keeps one instance of a package`;
  const isApp = version !== undefined && component === descriptor.name;
  if (!isApp)
    return parts.length > 0 ? `a file of the component ${quote(component)}` : "a file at the bundle's top";
  if (parts.join("/") === START_SCRIPT) return "the start script";
  const pattern = compile(include).find((one) => one.covers(parts.join("/")));
  if (pattern) return `include: ${pattern.glob}`;
  return "one of the project's own files, or part of its build";
}
