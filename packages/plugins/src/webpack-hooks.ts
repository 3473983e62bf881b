import { isAbsolute, resolve } from "node:path";
import { formatProblem, parseJson } from "@bundlewright/core";
import type { Compilation, Compiler, Module } from "webpack";
import type { PluginOptions } from "./options.ts";
import { type Finished, joined, Packer, unfitSetting } from "./packer.ts";

const NAME = "bundlewright";

/** The hooks that webpack and Rspack share. Compilers that are given one instance make one bundle. */
export function webpackHooks(options: PluginOptions): { apply(compiler: Compiler): void } {
  const packer = new Packer(options);
  /** Undefined while a compiler is at work, and after it has failed. */
  const latest = new Map<Compiler, Finished | undefined>();

  return {
    apply(compiler) {
      latest.set(compiler, undefined);
      const begin = () => {
        latest.set(compiler, undefined);
        return packer.begin();
      };
      compiler.hooks.beforeRun.tapPromise({ name: NAME, stage: -Infinity }, begin);
      compiler.hooks.watchRun.tapPromise({ name: NAME, stage: -Infinity }, begin);
      compiler.hooks.shutdown.tap(NAME, () => void latest.delete(compiler));
      // Other plugins may write as late as this hook.
      compiler.hooks.done.tapPromise({ name: NAME, stage: Infinity }, async (stats) => {
        const { compilation } = stats;
        // In development mode, a failed build writes its files too.
        if (stats.hasErrors()) return packer.disown(finished(compilation));
        latest.set(compiler, finished(compilation));
        const all = [...latest.values()];
        const done = all.filter((one) => one !== undefined);
        if (done.length < all.length) return;
        const problems = done.some(({ outputs }) => outputs.some(({ entryPoint }) => entryPoint))
          ? await packer.pack(joined(compiler.context, done))
          : [unfitSetting("the build is not for Node", 'Set target: "node".')];
        for (const problem of problems) {
          const message = new compiler.webpack.WebpackError(
            formatProblem({ ...problem, severity: "error" }, compiler.context),
          );
          (problem.severity === "error" ? compilation.errors : compilation.warnings).push(message);
        }
      });
    },
  };
}

function finished(compilation: Compilation): Finished {
  const { compiler, options, outputOptions } = compilation;
  const folder = compilation.getPath(compiler.outputPath, {});
  // A build for the browser only adds files for the server to send.
  const isServer = Boolean(options.externalsPresets.node);
  const entryPoints = new Map<string, string>();
  for (const [name, entryPoint] of isServer ? compilation.entrypoints : []) {
    const source = typeof options.entry === "function" ? name : (options.entry[name]?.import?.at(-1) ?? name);
    const script = [...entryPoint.getEntrypointChunk().files].find((file) => isScript(file));
    if (script) entryPoints.set(script, resolve(compiler.context, source));
  }
  const modules = isServer ? [...compilation.modules].flatMap(flatten) : [];
  return {
    cwd: compiler.context,
    folders: [folder],
    outputs: compilation.getAssets().map(({ name }) => ({
      file: resolve(folder, withoutQuery(name)),
      entryPoint: entryPoints.get(name),
      moduleType: isServer && isScript(name) ? (outputOptions.module ? "module" : "commonjs") : undefined,
    })),
    externals: modules.flatMap(requestOf),
    inputs: modules.flatMap((module) => module.nameForCondition() ?? []).filter(isAbsolute),
  };
}

/** An external's request is a name, a list that starts with one, or for UMD one of those for each system. */
function requestOf(module: Module): string[] {
  const request = parseJson(
    /^external [^"[{]*("[^"]*"|\[.*?\]|\{.*?\})/.exec(module.identifier())?.[1] ?? "",
  );
  const named = new Map(Object.entries(request instanceof Object ? request : {}));
  const [name] = [named.get("commonjs2") ?? named.get("commonjs") ?? request].flat();
  return typeof name === "string" ? [name] : [];
}

const withoutQuery = (name: string) => name.replace(/[?#].*$/, "");
const isScript = (name: string) => /\.[cm]?js$/.test(withoutQuery(name));

/** In production, many modules are joined into one. */
const flatten = (module: Module): Module[] =>
  "modules" in module && Array.isArray(module.modules) ? module.modules.flatMap(flatten) : [module];
