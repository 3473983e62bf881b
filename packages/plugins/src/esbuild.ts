import { dirname, isAbsolute, resolve } from "node:path";
import { type Problem, shortPath } from "@bundlewright/core";
import type {
  BuildOptions,
  BuildResult,
  Metafile,
  OnEndResult,
  OutputFile,
  PartialMessage,
  Plugin,
  PluginBuild,
} from "esbuild";
import { declares, REQUIRE } from "./commonjs-names.ts";
import type { PluginOptions } from "./options.ts";
import { type Finished, Packer, unfitSetting } from "./packer.ts";

export type { PluginOptions };

/** Makes a bundle of each successful build. */
export default function bundlewright(options: PluginOptions = {}): Plugin {
  return {
    name: "bundlewright",
    async setup(build) {
      const settings = build.initialOptions;
      const cwd = settings.absWorkingDir ?? process.cwd();
      const packer = new Packer(options);
      settings.metafile = true;
      if (settings.format === "esm" && !checkSettings(settings)) supplyCommonJsNames(settings);
      await packer.begin();

      async function finish({
        errors,
        metafile,
        outputFiles,
      }: BuildResult): Promise<OnEndResult | undefined> {
        if (errors.length > 0 || !metafile) return undefined;
        const unfit = checkSettings(settings);
        const problems = unfit
          ? [unfit]
          : await packer.pack(toFinished(cwd, settings, metafile, outputFiles));
        const messages = (severity: string) =>
          problems.filter((one) => one.severity === severity).map((one) => toMessage(one, cwd));
        const result = { errors: messages("error"), warnings: messages("warning") };
        if (problems.length > 0 && (await isOneOff(build))) await print(build, result);
        return result;
      }

      // Callbacks run in the order of their registration, so ours waits until every plugin is set up.
      // esbuild must know from the start that there is one.
      let isRegistered = false;
      build.onEnd(() => {});
      build.onStart(() => {
        if (!isRegistered) build.onEnd(finish);
        isRegistered = true;
      });
    },
  };
}

// This name makes `require` give the function itself.
export { bundlewright as "module.exports" };

/** A context is still open while its callbacks run. A plain `build` is over, and has printed its log. */
const isOneOff = ({ resolve }: PluginBuild): Promise<boolean> =>
  resolve("node:fs", { kind: "import-statement" }).then(
    () => false,
    () => true,
  );

async function print(
  { esbuild, initialOptions }: PluginBuild,
  { errors = [], warnings = [] }: OnEndResult,
): Promise<void> {
  const { logLevel, color = process.stderr.isTTY } = initialOptions;
  const shown = {
    error: logLevel === "silent" ? [] : errors,
    warning: logLevel === "silent" || logLevel === "error" ? [] : warnings,
  };
  for (const kind of ["warning", "error"] as const) {
    const messages = shown[kind].map((message) => ({ ...message, pluginName: "bundlewright" }));
    process.stderr.write((await esbuild.formatMessages(messages, { kind, color })).join(""));
  }
}

/** Inlined CommonJS code still uses these, and an ES module has none of them. */
function supplyCommonJsNames(settings: BuildOptions): void {
  const banner = settings.banner?.js ?? "";
  if (!declares(banner, "require"))
    settings.banner = { ...settings.banner, js: [banner, REQUIRE].filter(Boolean).join("\n") };
  // A replacement, unlike a declaration, cannot clash with one of the app's.
  const replacements = Object.entries({
    __dirname: "import.meta.dirname",
    __filename: "import.meta.filename",
  });
  settings.define = {
    ...Object.fromEntries(replacements.filter(([name]) => !declares(banner, name))),
    ...settings.define,
  };
}

function toFinished(
  cwd: string,
  settings: BuildOptions,
  metafile: Metafile,
  outputFiles: OutputFile[] = [],
): Finished {
  const { format, outdir, outfile = "" } = settings;
  const inMemory = new Map(outputFiles.map(({ path, contents }) => [path, contents]));
  const outputs = Object.entries(metafile.outputs);
  const imports = outputs.flatMap(([, output]) => output.imports);
  // With splitting, what is imported dynamically is marked as an entry point too.
  const chunks = new Set(imports.map(({ path }) => path));
  const isFile = (input: string) => isAbsolute(input) || !/^(<|\(|[\w-]+:)/.test(input);
  return {
    cwd,
    folders: [resolve(cwd, outdir ?? dirname(outfile))],
    outputs: outputs.map(([path, { entryPoint }]) => {
      const isScript =
        /\.[cm]?js$/.test(path) || (outfile !== "" && resolve(cwd, path) === resolve(cwd, outfile));
      return {
        file: resolve(cwd, path),
        bytes: inMemory.get(resolve(cwd, path)),
        entryPoint: entryPoint && isScript && !chunks.has(path) ? resolve(cwd, entryPoint) : undefined,
        moduleType: isScript ? (format === "esm" ? "module" : "commonjs") : undefined,
      };
    }),
    externals: imports.filter(({ external }) => external).map(({ path }) => path),
    inputs: outputs
      .flatMap(([, { inputs }]) => Object.keys(inputs))
      .filter(isFile)
      .map((input) => resolve(cwd, input)),
  };
}

function checkSettings({
  bundle,
  outdir,
  outfile,
  platform,
  format,
  define,
}: BuildOptions): Problem | undefined {
  if (format === "esm" && define?.TSUP_FORMAT === '"cjs"') {
    return unfitSetting(
      "tsup turns this output into CommonJS only after the build",
      'Set "splitting: false", or run "bundlewright dist" after tsup.',
    );
  }
  if (!bundle) {
    return unfitSetting(
      "without bundling, the build does not say what the code imports",
      'Set "bundle: true", or run "bundlewright dist" after this build.',
    );
  }
  if (!outdir && !outfile) return unfitSetting("the build has no output file", 'Set "outdir" or "outfile".');
  return platform === "node" ? undefined : unfitSetting("the build is not for Node", 'Set platform: "node".');
}

function toMessage({ cause, code, fix, file, line }: Problem, cwd: string): PartialMessage {
  const place = file && shortPath(file, cwd);
  // With no line, esbuild would draw an empty excerpt.
  const location = place && line ? { file: place, line } : undefined;
  // The error that `build` throws has only the text, so the fix is no mere note.
  return { text: `${place && !line ? `${place}: ` : ""}${cause} [${code}]\n  fix: ${fix}`, location };
}
