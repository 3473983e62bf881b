import { dirname, isAbsolute, resolve } from "node:path";
import { type BundlerBuild, formatProblem, type Problem } from "@bundlewright/core";
import type { NormalizedOutputOptions, OutputBundle, Plugin, PluginContext } from "rollup";
import { withCommonJsNames } from "./commonjs-names.ts";
import type { PluginOptions } from "./options.ts";
import { Packer } from "./packer.ts";

interface Written extends BundlerBuild {
  readonly folder: string;
}

/** The hooks that Rollup, Rolldown and Vite share. */
export function rollupHooks(options: PluginOptions, workingFolder: () => string): Plugin {
  const packer = new Packer(options);
  // By their settings: Rolldown runs a whole build for each output, and a watcher runs them again.
  let outputs = new Map<string, Written | "unfinished">();
  let hasFailed = false;
  const keyOf = ({ dir, file, format, entryFileNames }: NormalizedOutputOptions) =>
    [dir, file, format, entryFileNames].join("\0");

  return {
    name: "bundlewright",
    buildStart: {
      order: "pre",
      sequential: true,
      async handler() {
        hasFailed = false;
        await packer.begin();
      },
    },
    buildEnd(thrown) {
      hasFailed ||= Boolean(thrown);
    },
    renderStart(settings) {
      outputs.set(keyOf(settings), "unfinished");
    },
    renderChunk(code, _, { format }) {
      const changed = format === "es" ? withCommonJsNames(code) : undefined;
      return changed === undefined ? null : { code: changed, map: null };
    },
    generateBundle: {
      order: "post",
      handler(settings, bundle, isWrite) {
        if (!isWrite) outputs.set(keyOf(settings), written(workingFolder(), settings, bundle, false));
      },
    },
    writeBundle: {
      order: "post",
      sequential: true,
      handler(settings, bundle) {
        outputs.set(keyOf(settings), written(workingFolder(), settings, bundle, true));
      },
    },
    // `writeBundle` comes once for each output, and other plugins may write as late as this hook.
    closeBundle: {
      order: "post",
      sequential: true,
      async handler(thrown) {
        const all = [...outputs.values()];
        outputs = new Map();
        const done = all.filter((one) => one !== "unfinished");
        if (thrown || hasFailed || done.length === 0 || done.length < all.length) return;
        const problems = await packer.pack({
          cwd: workingFolder(),
          folders: done.map(({ folder }) => folder),
          outputs: done.flatMap((one) => one.outputs),
          externals: done.flatMap((one) => one.externals),
          inputs: done.flatMap((one) => one.inputs),
        });
        report(this, problems);
      },
    },
  };
}

function written(
  cwd: string,
  { dir, file, format }: NormalizedOutputOptions,
  bundle: OutputBundle,
  isOnDisk: boolean,
): Written {
  const folder = resolve(cwd, dir ?? (file ? dirname(file) : "dist"));
  const chunks = Object.values(bundle).filter((one) => one.type === "chunk");
  return {
    folder,
    outputs: Object.values(bundle).map((one) => ({
      file: resolve(folder, one.fileName),
      bytes: isOnDisk ? undefined : Buffer.from(one.type === "chunk" ? one.code : one.source),
      ...(one.type === "chunk" && {
        entryPoint: one.isEntry ? resolve(cwd, fileOf(one.facadeModuleId ?? one.name)) : undefined,
        moduleType: format === "es" ? "module" : "commonjs",
      }),
    })),
    externals: chunks
      .flatMap(({ imports, dynamicImports }) => [...imports, ...dynamicImports])
      .filter((id) => !(id in bundle)),
    inputs: chunks
      .flatMap(({ moduleIds }) => moduleIds.map(fileOf))
      .filter(isAbsolute)
      .map((id) => resolve(id)),
  };
}

/** Plugins mark the ids of modules that they wrap with a zero byte and a query. */
const fileOf = (id: string): string => id.replace(/^\0|\?.*$/g, "");

export function report(context: PluginContext, problems: readonly Problem[]): void {
  const toLog = (some: readonly Problem[]) => ({
    message: some.map((one) => formatProblem({ ...one, severity: "error" })).join("\n"),
    pluginCode: some[0]?.code,
  });
  const errors = problems.filter(({ severity }) => severity === "error");
  // Reporting an error ends the hook, so all go into one.
  if (errors.length > 0) context.error(toLog(errors));
  for (const problem of problems) context.warn(toLog([problem]));
}
