import { isAbsolute, resolve } from "node:path";
import {
  type BundlerBuild,
  BundlewrightError,
  distBuild,
  type Problem,
  shortPath,
  sortProblems,
} from "@bundlewright/core";
import type { BuildOptions, Metafile, OutputFile, PartialMessage, Plugin } from "esbuild";
import type { PluginOptions } from "./options.ts";

export type { PluginOptions };

/** Makes a bundle of each successful build. List it last, so that other plugins have written their files. */
export default function bundlewright(options: PluginOptions = {}): Plugin {
  const { project = ".", bundle, out, onBundle, ...config } = options;
  return {
    name: "bundlewright",
    setup(build) {
      const settings = build.initialOptions;
      const cwd = settings.absWorkingDir ?? process.cwd();
      const folder = resolve(cwd, project);
      settings.metafile = true;
      build.onEnd(async ({ errors, metafile, outputFiles }) => {
        if (errors.length > 0 || !metafile) return undefined;
        const unfit = unfitSetting(settings);
        if (unfit) return { errors: [unfit] };
        const toMessages = (problems: readonly Problem[]) =>
          sortProblems(problems).map((one) => toMessage(one, cwd));
        try {
          const made = toBuild(cwd, settings, metafile, outputFiles);
          const results = await distBuild(made, {
            project: folder,
            bundle,
            config,
            out: out && resolve(folder, out),
          });
          for (const result of results) await onBundle?.(result);
          return {
            warnings: [
              ...toMessages(results.flatMap(({ warnings }) => warnings)),
              ...missingRequire(settings, metafile),
            ],
          };
        } catch (thrown) {
          if (!(thrown instanceof BundlewrightError)) throw thrown;
          return { errors: toMessages(thrown.problems) };
        }
      });
    },
  };
}

// This name makes `require` give the function itself.
export { bundlewright as "module.exports" };

function toBuild(
  cwd: string,
  settings: BuildOptions,
  metafile: Metafile,
  outputFiles: OutputFile[] = [],
): BundlerBuild {
  const inMemory = new Map(outputFiles.map(({ path, contents }) => [path, contents]));
  const outputs = Object.entries(metafile.outputs);
  // An input also lists imports that were dropped as unused, or that named only types.
  const kept = new Set(
    outputs.flatMap(([, { imports }]) => imports.filter((one) => one.external).map((one) => one.path)),
  );
  const isFile = (input: string) => isAbsolute(input) || !/^(<|\(|[\w-]+:)/.test(input);
  const inputs = Object.entries(metafile.inputs);
  // With splitting, what is imported dynamically is marked as an entry point too.
  const chunks = new Set(outputs.flatMap(([, { imports }]) => imports.map(({ path }) => path)));
  return {
    outputs: outputs.map(([path, { entryPoint }]) => ({
      file: resolve(cwd, path),
      bytes: inMemory.get(resolve(cwd, path)),
      entryPoint:
        entryPoint && /\.[cm]?js$/.test(path) && !chunks.has(path) ? resolve(cwd, entryPoint) : undefined,
    })),
    externals: inputs.flatMap(([input, { imports }]) =>
      imports
        .filter(({ external, path }) => external && kept.has(path))
        .map(({ path, kind }) => ({
          specifier: path,
          importer: resolve(cwd, isFile(input) ? input : "package.json"),
          // esbuild leaves a `require` or `import()` in a `try` as it is, where nothing is installed.
          required: kind === "import-statement",
        })),
    ),
    inputs: inputs
      .map(([input]) => input)
      .filter(isFile)
      .map((input) => resolve(cwd, input)),
    moduleType: settings.format === "esm" ? "module" : "commonjs",
  };
}

function unfitSetting({ bundle, outdir, outfile, platform }: BuildOptions): PartialMessage | undefined {
  const message = (text: string, fix: string) => ({
    text: `${text} [bundler-setting]`,
    notes: [{ text: fix }],
  });
  if (!bundle)
    return message(
      "without bundling, the build does not say what the code imports",
      'Set "bundle: true", or run "bundlewright dist" after this build.',
    );
  if (!outdir && !outfile) return message("the build has no output file", 'Set "outdir" or "outfile".');
  if (platform !== "node") return message("the build is not for Node", 'Set platform: "node".');
  return undefined;
}

/** In an ES module, esbuild turns each `require` that stays into a call that throws. */
function missingRequire({ format, banner, inject }: BuildOptions, { outputs }: Metafile): PartialMessage[] {
  const call = Object.values(outputs)
    .flatMap(({ imports }) => imports)
    .find(({ external, kind }) => external && kind === "require-call");
  if (format !== "esm" || !call || /require/i.test(banner?.js ?? "") || inject?.length) return [];
  const js =
    'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';
  const text = `inlined CommonJS code calls require(${JSON.stringify(call.path)}), which fails in an ES module [require-missing]`;
  return [{ text, notes: [{ text: `Set format: "cjs", or add banner: { js: '${js}' }.` }] }];
}

function toMessage({ cause, code, fix, file, line }: Problem, cwd: string): PartialMessage {
  const location = file === undefined ? undefined : { file: shortPath(file, cwd), line: line ?? 0 };
  return { text: `${cause} [${code}]`, location, notes: [{ text: fix }] };
}
