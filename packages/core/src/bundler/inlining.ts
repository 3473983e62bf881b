import { existsSync } from "node:fs";
import { dirname, extname, join, parse } from "node:path";
import { installedFiles } from "../dependencies/package-files.ts";
import { isWithin, pathFrom } from "../files/paths.ts";
import { lineAt } from "../files/text.ts";
import { specifiersIn } from "../imports/find-imports.ts";
import { familyOf } from "../native/platform.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { namesAt } from "../project/manifest.ts";
import { packageNameOf, resolveFile } from "../project/resolve.ts";
import type { Code, InlinedPackage, SourceFile } from "./code.ts";

interface Hazard {
  readonly source: SourceFile;
  readonly offset: number;
  readonly what: string;
  /** Whether the package is broken for any use that we can foresee. */
  readonly isCertain: boolean;
}

const HERE = String.raw`(?:\b__dirname\b|\bimport\.meta\.dirname\b)`;
const TEXT = String.raw`(?:"[^"\n]*"|'[^'\n]*'|\x60[^\x60$\n]*\x60)`;
const BESIDE = new RegExp(
  [
    String.raw`${HERE}((?:\s*,\s*${TEXT})+|(?:\s*\+\s*${TEXT})+)`,
    String.raw`\$\{${HERE}\}(/[^\x60$\n]*)`,
    String.raw`new URL\(\s*(${TEXT})\s*,\s*import\.meta\.url`,
    String.raw`\.resolve\(\s*((?=.\.\.?/)${TEXT})\s*\)`,
  ].join("|"),
  "g",
);
const KNOWS_ITS_PLACE = /\b__(?:dir|file)name\b|\bimport\.meta\.(?:url|dirname|filename)\b/;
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
  if (!KNOWS_ITS_PLACE.test(source.text) && !source.text.includes("require.resolve(")) return [];
  // Blanked, not removed, so that offsets stay.
  const text = source.text.replace(/^[ \t]*(?:\/\/.*|\/\*[\s\S]*?\*\/)/gm, (comment) =>
    " ".repeat(comment.length),
  );
  // Workers are mostly for one feature, which tends to give the file its name, as pino's `transport` does.
  const feature = parse(source.file).name;
  const isUsed =
    isDirect ||
    (!/^(index|main)$/.test(feature) && code.own.some((own) => own.text.split(/\W+/).includes(feature)));
  const references = [...text.matchAll(BESIDE)].flatMap((match) => {
    const written = match.slice(1).find(Boolean) ?? "";
    const pieces = written.startsWith("/")
      ? [written]
      : [...written.matchAll(new RegExp(TEXT, "g"))].map(([piece]) => piece.slice(1, -1));
    const file = join(dirname(source.file), ...pieces);
    const found = existsSync(file) ? file : resolveFile(file);
    return found && found !== folder && isWithin(folder, found)
      ? [{ pieces, found, offset: match.index }]
      : [];
  });
  if (references.length === 0) {
    // webpack writes the file's path on this machine in place of `import.meta.url`.
    const isKept = code.outputs.some(
      (output) => KNOWS_ITS_PLACE.test(output.text) || output.text.includes('"file:///'),
    );
    if (!isKept || !KNOWS_ITS_PLACE.test(text) || !USES_FILES.test(text)) return [];
    return [
      {
        source,
        offset: text.search(KNOWS_ITS_PLACE),
        what: "looks for files beside its own code",
        isCertain: isDirect,
      },
    ];
  }
  return references.flatMap(({ pieces, found, offset }) => {
    // The bundler may have dropped the code as unused, or copied the file and changed the path.
    const keepers = code.outputs.filter((output) => pieces.every((piece) => output.text.includes(piece)));
    if (keepers.every(({ file }) => facts.ships(join(dirname(file), ...pieces)))) return [];
    const isScript = /\.[cm]?js$/.test(found);
    const what = `${isScript ? "runs" : "reads"} ${quote(pathFrom(folder, found))} from its own folder`;
    return [{ source, offset, what, isCertain: !isScript || isUsed }];
  });
}
