import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, extname, join, parse } from "node:path";
import { installedFiles } from "../dependencies/package-files.ts";
import { isWithin, pathFrom } from "../files/paths.ts";
import { lineAt } from "../files/text.ts";
import { specifiersIn } from "../imports/find-imports.ts";
import { familyOf } from "../native/platform.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { namesAt } from "../project/manifest.ts";
import { packageNameOf, resolveFile } from "../project/resolve.ts";
import { type Code, type InlinedPackage, isPathBakedIn, type SourceFile } from "./code.ts";
import { OWN_PLACE, selfReferences } from "./self-references.ts";

interface Hazard {
  readonly source: SourceFile;
  readonly offset: number;
  readonly what: string;
  /** Whether the package is broken for any use that we can foresee. */
  readonly isCertain: boolean;
}

const ASSET = /\.(html|css|png|svg|woff2?|ttf|wasm|proto|sql|ejs|pug|hbs|dat|bin)$/;
const REQUIRES_BESIDE = /\bcreateRequire\b[\s\S]*\(\s*["'`](?:\.\.?\/|#)/;
const USES_FILES =
  /\b(?:readFile|readdir|createReadStream|spawn|execFile)(?:Sync)?\b|\bfork\(|\bnew (?:\w+\.)?Worker\(/;
const LOADS_ADDON =
  /\.node["'`]|\bdlopen\b|["'](?:bindings|node-gyp-build[\w-]*|[\w@/-]*node-pre-gyp)["']|\brequire\(\s*`/;

export interface InliningFacts {
  /** Whether the bundle has a file at this place, as seen from where the bundler wrote. */
  ships(file: string): boolean;
  readonly trusted: readonly string[];
}

/** Finds inlined packages whose code looks for an addon, a file or a worker beside itself. */
export function checkInlining(code: Code, facts: InliningFacts): Problem[] {
  const direct = new Set(code.own.flatMap(({ text }) => specifiersIn(text)).map(packageNameOf));
  return code.packages.flatMap((inlined) => {
    const { name } = inlined;
    if (facts.trusted.includes(name)) return [];
    const hazards = [
      ...addonHazards(inlined, code),
      ...inlined.files.flatMap((source) => fileHazards(inlined, source, code, facts, direct.has(name))),
    ];
    const hazard = hazards.find(({ isCertain }) => isCertain) ?? hazards[0];
    if (!hazard) return [];
    const { source, offset, what, isCertain } = hazard;
    return (isCertain ? error : warning)({
      code: "inlined-package",
      file: source.file,
      line: lineAt(source.text, offset),
      cause: `${quote(name)} ${what}, which ${isCertain ? "fails" : "would fail, if it is used,"} now that it is inlined`,
      fix: `Mark ${quote(name)} as external in the bundler's config. If the app never uses that part, list it in the plugin's option "inline".`,
    });
  });
}

function addonHazards({ name, folder, manifest, files }: InlinedPackage, code: Code): Hazard[] {
  const source = files.find(({ text }) => LOADS_ADDON.test(text));
  if (!source) return [];
  const hasAddon =
    namesAt(manifest, "optionalDependencies").some((member) => familyOf(member)) ||
    installedFiles(folder, "", (path) => path.endsWith(".node") || path === "binding.gyp").length > 0;
  // A bundler that took the addon in has also copied it and changed the path.
  const isCopied = files.some(({ file }) => extname(file) === ".node");
  if (!hasAddon || isCopied) return [];
  const listedAs = (key: string) =>
    code.packages.some((other) => namesAt(other.manifest, key).includes(name));
  const isOptional =
    (listedAs("optionalDependencies") || listedAs("peerDependencies")) &&
    !code.own.some(({ text }) => specifiersIn(text).includes(name));
  return [
    {
      source,
      offset: source.text.search(LOADS_ADDON),
      what: "loads a native addon from its own folder",
      isCertain: !isOptional,
    },
  ];
}

function fileHazards(
  { folder }: InlinedPackage,
  source: SourceFile,
  code: Code,
  facts: InliningFacts,
  isDirect: boolean,
): Hazard[] {
  const here = dirname(source.file);
  const references = selfReferences(source.text).map((reference) => {
    const file = join(here, ...reference.pieces);
    const found = reference.pieces.length === 0 || existsSync(file) ? file : resolveFile(file);
    const isNamed = found !== undefined && !isWithin(found, here) && isWithin(folder, found);
    return { ...reference, found: isNamed ? found : undefined };
  });
  const [first] = references;
  if (!first) return [];
  const isBaked = isPathBakedIn(code, source);
  const isKept = isBaked || code.outputs.some(({ text }) => OWN_PLACE.test(text));
  // It may only hand its folder on, for other code to serve the files in it.
  const hasAssets = readdirSync(here).some((name) => ASSET.test(name));
  const isUnnamed = !references.some(({ found }) => found) && (hasAssets || USES_FILES.test(source.text));
  const isNeeded = (isDirect || hasAssets) && references.some(({ need }) => need !== "optional");
  const vague: Hazard[] =
    isKept && (isUnnamed || REQUIRES_BESIDE.test(source.text) || (isBaked && USES_FILES.test(source.text)))
      ? [{ source, offset: first.offset, what: "looks for files beside its own code", isCertain: isNeeded }]
      : [];
  // Workers are mostly for one feature, which tends to give the file its name, as pino's `transport` does.
  const feature = parse(source.file).name;
  const isMentioned =
    !/^(index|main)$/.test(feature) && code.own.some(({ text }) => text.split(/\W+/).includes(feature));
  const named = references.flatMap(({ pieces, found, offset, need }) => {
    // Without its package.json, such code only goes without its own version number.
    if (found === undefined || (need === "optional" && basename(found) === "package.json")) return [];
    // The bundler may have dropped the code as unused, or copied the file and changed the path.
    const keepers = code.outputs.filter((output) => pieces.every((piece) => output.text.includes(piece)));
    if (keepers.every(({ file }) => facts.ships(join(dirname(file), ...pieces)))) return [];
    const isScript = /\.[cm]?js$/.test(found);
    const what = `${isScript ? "runs" : "reads"} ${quote(pathFrom(folder, found))} from its own folder`;
    return [
      { source, offset, what, isCertain: isDirect || (need !== "optional" && (!isScript || isMentioned)) },
    ];
  });
  return [...named, ...vague];
}
