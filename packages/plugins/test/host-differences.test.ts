import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { rollup } from "rollup";
import { build, createBuilder, createLogger } from "vite";
import { expect, onTestFinished, test } from "vitest";
import webpack from "webpack";
import { appPathsOf, outputOf } from "../../../test/support/bundles.ts";
import { filesIn, installed, tempFolder, writeTree } from "../../../test/support/folders.ts";
import forRollup from "../src/rollup.ts";
import forVite from "../src/vite.ts";
import forWebpack from "../src/webpack.ts";

function setUp(tree, options = {}) {
  const folder = writeTree({ "package.json": { name: "shop" }, "src/server.js": "console.log(1);", ...tree });
  const bundles = [];
  return {
    folder,
    bundles,
    options: { project: folder, out: tempFolder(), onBundle: (made) => bundles.push(made), ...options },
  };
}

test("Vite: one run for the browser and the server makes one bundle of both", async () => {
  const { folder, bundles, options } = setUp({
    "index.html": '<script type="module" src="/src/page.js"></script>',
    "src/page.js": "console.log(typeof require);",
    "public/a.txt": "",
  });
  const environments = {
    ssr: { build: { outDir: "dist/server", ssr: "src/server.js", copyPublicDir: false } },
    client: { build: { outDir: "dist/client" } },
  };
  const builder = await createBuilder({
    root: folder,
    configFile: false,
    logLevel: "silent",
    builder: {},
    environments,
    plugins: [forVite(options)],
  });
  await builder.buildApp();
  expect(bundles).toHaveLength(1);
  const paths = await appPathsOf(bundles[0]);
  expect(paths).toEqual(expect.arrayContaining(["dist/client/index.html", "dist/client/a.txt"]));
  expect(
    await outputOf(
      bundles[0],
      folder,
      paths.find((path) => path.startsWith("dist/server/server.")),
    ),
  ).toBe("1");
});

test("Vite: a build for the browser alone says that it makes no bundle", async () => {
  const { folder, bundles, options } = setUp({ "index.html": "" });
  const warnings = [];
  const customLogger = { ...createLogger("silent"), warn: (text) => warnings.push(text) };
  await build({
    root: folder,
    configFile: false,
    logLevel: "silent",
    customLogger,
    plugins: [forVite(options)],
  });
  expect([bundles, warnings]).toEqual([[], [expect.stringContaining("no server build")]]);
});

test("Rollup: configs that share the plugin leave one bundle, with the outputs of all", async () => {
  const { folder, bundles, options } = setUp(
    { "src/worker.js": "console.log(2);" },
    { main: "src/server.js" },
  );
  const plugins = [forRollup(options)];
  for (const input of ["src/server.js", "src/worker.js"]) {
    const run = await rollup({ input: join(folder, input), plugins });
    await run.write({ dir: join(folder, "dist"), format: "cjs" });
    await run.close();
  }
  expect(filesIn(options.out)).toEqual([basename(bundles.at(-1).path)]);
  expect(await appPathsOf(bundles.at(-1))).toEqual([
    "bin/start",
    "dist/server.js",
    "dist/worker.js",
    "package.json",
  ]);
});

function compilerFor(folder, options, settings) {
  const compiler = webpack({
    mode: "development",
    devtool: false,
    target: "node",
    context: folder,
    entry: "./src/server.js",
    plugins: [forWebpack(options)],
    ...settings,
  });
  onTestFinished(() => promisify(compiler.close).call(compiler));
  return () => promisify(compiler.run).call(compiler);
}

test("webpack: an external with a name for each module system is understood", async () => {
  const { folder, bundles, options } = setUp({
    "src/server.js": 'console.log(require("a"));',
    ...installed("node_modules/a"),
  });
  const externals = { a: { root: "A", amd: "a", commonjs: "a", commonjs2: "a" } };
  await compilerFor(folder, options, {
    externals,
    output: { path: join(folder, "dist"), library: { type: "umd" } },
  })();
  expect(await outputOf(bundles[0], folder, "dist/main.js")).toBe("a@1.0.0");
});

test("webpack: what a failed build wrote stays out of the next bundle", async () => {
  const { folder, bundles, options } = setUp({ "src/server.js": "broken(" });
  const run = compilerFor(folder, options, {
    cache: false,
    output: { path: join(folder, "dist"), filename: "[contenthash].js" },
  });
  expect((await run()).hasErrors()).toBe(true);
  writeFileSync(join(folder, "src/server.js"), "console.log(1);");
  await run();
  expect(filesIn(join(folder, "dist"))).toHaveLength(2);
  expect((await appPathsOf(bundles[0])).filter((path) => path.startsWith("dist/"))).toHaveLength(1);
});

test("webpack: the advice for a path from import.meta.url works", async () => {
  const source =
    'import { readFileSync } from "node:fs"; console.log(readFileSync(new URL("../a.txt", import.meta.url), "utf8"));';
  const { folder, bundles, options } = setUp(
    { "src/server.js": source, "a.txt": "read" },
    { include: ["a.txt"] },
  );
  const module = { parser: { javascript: { importMeta: false } } };
  await compilerFor(folder, options, {
    target: "node20",
    module,
    experiments: { outputModule: true },
    output: { path: join(folder, "dist"), module: true },
  })();
  expect(await outputOf(bundles[0], folder, "dist/main.mjs")).toBe("read");
});
