// Each real bundler behind one interface, so that one set of cases tests every plugin.
import { mkdirSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import commonjs from "@rollup/plugin-commonjs";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { rspack } from "@rspack/core";
import * as esbuild from "esbuild";
import * as rolldown from "rolldown";
import * as rollup from "rollup";
import * as vite from "vite";
import webpack from "webpack";

/**
 * A job has `folder`, `plugin`, and optionally `entries`, `external`, `format`, `outdirs`, `hashed`,
 * `sourcemap` and `late`: a file that another plugin writes as late as it can. `build` gives the
 * bundler's `errors` and `warnings` as text. `watch` calls back with the same after each build.
 */
const filled = (job) => ({
  entries: ["src/server.js"],
  external: [],
  format: "cjs",
  outdirs: ["dist"],
  ...job,
});

async function writeLate({ folder, late }) {
  if (!late) return;
  for (let turn = 0; turn < 50; turn++) await setImmediate();
  mkdirSync(dirname(join(folder, late)), { recursive: true });
  writeFileSync(join(folder, late), "late");
}

const isListed = (external) => (id) =>
  isBuiltin(id) || external.some((name) => id === name || id.startsWith(`${name}/`));
const inputsOf = ({ folder, entries }) =>
  Object.fromEntries(entries.map((path) => [/(\w+)\.\w+$/.exec(path)[1], join(folder, path)]));

function esbuildSettings(job) {
  const { folder, entries, external, format, outdirs, hashed, sourcemap, plugin } = job;
  const late = { name: "late", setup: (build) => build.onEnd(() => writeLate(job)) };
  const entryNames = hashed ? "[name]-[hash]" : "[name]";
  return {
    absWorkingDir: folder,
    entryPoints: entries,
    bundle: true,
    platform: "node",
    logLevel: "silent",
    external,
    format,
    outdir: outdirs[0],
    entryNames,
    sourcemap,
    plugins: [plugin, late],
  };
}
const esbuildReport = ({ errors, warnings }) => ({
  errors: errors.map(({ text }) => text),
  warnings: warnings.map(({ text }) => text),
});

const outputsOf = ({ folder, outdirs, format, hashed, sourcemap }) =>
  outdirs.map((dir) => ({
    dir: join(folder, dir),
    format,
    sourcemap,
    entryFileNames: hashed ? "[name]-[hash].js" : "[name].js",
  }));

function rollupSettings(job, warnings) {
  return {
    input: inputsOf(job),
    external: isListed(job.external),
    plugins: [job.plugin, { name: "late", closeBundle: () => writeLate(job) }],
    onwarn: ({ message, plugin }) => plugin === "bundlewright" && warnings.push(message),
  };
}

/** Bundlers colour their messages where CI or FORCE_COLOR is set. */
const textOf = ({ message }) => stripVTControlCharacters(message);

async function reported(work) {
  const report = { errors: [], warnings: [] };
  await work(report.warnings).catch((thrown) => report.errors.push(textOf(thrown)));
  return report;
}

function follow(watcher, onEnd, closes = true) {
  let errors = [];
  watcher.on("event", async ({ code, result, error }) => {
    if (error) errors.push(textOf(error));
    if (closes) await result?.close?.();
    if (code !== "END") return;
    onEnd({ errors });
    errors = [];
  });
  return () => watcher.close();
}

const rollupLike = (create, watch, more) => {
  const settingsOf = (job, warnings) => more(job, rollupSettings(job, warnings));
  return {
    build: (job) =>
      reported(async (warnings) => {
        const build = await create(settingsOf(job, warnings));
        for (const output of outputsOf(job)) await build.write(output);
        await build.close();
      }),
    watch: (job, onEnd) => follow(watch({ ...settingsOf(job, []), output: outputsOf(job) }), onEnd),
  };
};

function viteSettings(job, warnings, watch) {
  const { plugins, input, onwarn } = rollupSettings(job, warnings);
  const build = {
    ssr: true,
    watch,
    emptyOutDir: false,
    sourcemap: job.sourcemap,
    rolldownOptions: {
      cwd: job.folder,
      input,
      onwarn,
      output: outputsOf(job).map(({ sourcemap: _, ...output }) => output),
    },
  };
  return {
    root: job.folder,
    configFile: false,
    logLevel: "silent",
    plugins,
    build,
    ssr: { noExternal: true, external: job.external },
  };
}

const webpackLike = (create) => {
  const compilerOf = (job) =>
    create(
      job.outdirs.map((dir) => ({
        mode: "production",
        target: "node20",
        context: job.folder,
        entry: inputsOf(job),
        externals: job.external,
        externalsType: job.format === "esm" ? "module" : "commonjs",
        devtool: job.sourcemap ? "source-map" : false,
        ...(create === webpack && { experiments: { outputModule: job.format === "esm" } }),
        output: {
          path: join(job.folder, dir),
          module: job.format === "esm",
          filename: job.hashed ? "[name]-[contenthash].js" : "[name].js",
        },
        plugins: [
          job.plugin,
          { apply: (compiler) => compiler.hooks.done.tapPromise("late", () => writeLate(job)) },
        ],
      })),
    );
  const reportOf = (stats) => {
    const { errors, warnings } = stats.toJson({ all: false, errors: true, warnings: true });
    return {
      errors: errors.map(textOf),
      warnings: warnings.map(textOf).filter((text) => text.includes("fix: ")),
    };
  };
  return {
    build: (job) =>
      new Promise((resolve, reject) => {
        const compiler = compilerOf(job);
        compiler.run((thrown, stats) => {
          const report = stats && reportOf(stats);
          compiler.close(() => (thrown ? reject(thrown) : resolve(report)));
        });
      }),
    watch(job, onEnd) {
      const watching = compilerOf(job).watch({}, (thrown, stats) =>
        onEnd(thrown ? { errors: [thrown.message] } : reportOf(stats)),
      );
      return () => new Promise((resolve) => watching.close(resolve));
    },
  };
};

const DRIVERS = {
  esbuild: {
    build: async (job) =>
      esbuildReport(await esbuild.build(esbuildSettings(job)).catch((failure) => failure)),
    async watch(job, onEnd) {
      const settings = esbuildSettings(job);
      settings.plugins.push({
        name: "report",
        setup: (build) => build.onEnd((result) => void onEnd(esbuildReport(result))),
      });
      const context = await esbuild.context(settings);
      await context.watch();
      return () => context.dispose();
    },
  },
  vite: {
    build: (job) => reported((warnings) => vite.build(viteSettings(job, warnings))),
    watch: async (job, onEnd) => follow(await vite.build(viteSettings(job, [], {})), onEnd, false),
  },
  rollup: rollupLike(rollup.rollup, rollup.watch, (_, settings) => ({
    ...settings,
    plugins: [
      nodeResolve({ preferBuiltins: true, exportConditions: ["node"] }),
      commonjs(),
      ...settings.plugins,
    ],
  })),
  rolldown: rollupLike(rolldown.rolldown, rolldown.watch, (job, settings) => ({
    ...settings,
    cwd: job.folder,
    platform: "node",
  })),
  webpack: webpackLike(webpack),
  rspack: webpackLike(rspack),
};

export const BUNDLERS = Object.keys(DRIVERS);

/** The bundler of that name with our plugin, which writes to `out` and reports to `bundles`. */
export async function bundlerFor(name, out) {
  const { default: plugin } = await import(`../../packages/plugins/src/${name}.ts`);
  const bundles = [];
  const jobOf = (folder, { options, ...job } = {}) =>
    // Rollup alone has no working folder of its own.
    filled({
      folder,
      ...job,
      plugin: plugin({
        out,
        ...(name === "rollup" && { project: folder }),
        onBundle: (made) => bundles.push(made),
        ...options,
      }),
    });
  return {
    bundles,
    async build(folder, job) {
      const before = bundles.length;
      const report = await DRIVERS[name].build(jobOf(folder, job));
      return { ...report, made: bundles.slice(before) };
    },
    watch: (folder, job, onEnd) => DRIVERS[name].watch(jobOf(folder, job), onEnd),
  };
}
