import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as esbuild from "esbuild";
import { expect, test } from "vitest";
import { appPathsOf, outputOf, readZip } from "../../../test/support/bundles.ts";
import { installed, root, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { run } from "../../../test/support/programs.ts";
import bundle from "../src/esbuild.ts";

const USUAL = { entryPoints: ["src/server.ts"], bundle: true, platform: "node", outdir: "dist" };
const service = (source, tree = {}, manifest = {}) =>
  writeTree({ "package.json": { name: "shop", ...manifest }, "src/server.ts": source, ...tree });

async function build(folder, settings = {}, options = {}) {
  const bundles = [];
  const onBundle = (result) => bundles.push(result);
  const plugins = [bundle({ out: tempFolder(), onBundle, ...options })];
  const { errors, warnings } = await esbuild
    .build({ ...USUAL, logLevel: "silent", absWorkingDir: folder, ...settings, plugins })
    .catch((failure) => failure);
  return { made: bundles[0], errors, warnings };
}

test("packs from memory when nothing is written, and from outside the project", async () => {
  const folder = service('import { Unused } from "types-only"; console.log("here" as string);');
  const { made } = await build(folder, { write: false, external: ["types-only"] });
  expect(existsSync(join(folder, "dist"))).toBe(false);
  const outside = await build(folder, { outdir: tempFolder() });
  expect(await outputOf(made, folder, "dist/server.js")).toBe("here");
  expect(await outputOf(outside.made, undefined, "dist/server.js")).toBe("here");
});

test.each([
  'import { createRequire } from "node:module"; const require = createRequire(import.meta.url); const __dirname = "mine";',
  'const require = (await import("node:module")).createRequire(import.meta.url), __dirname = "mine";',
  'import { createRequire as make } from "node:module"; globalThis.require = make(import.meta.url);',
])("a banner that defines require is not in the way: %s", async (js) => {
  const old = installed(
    "node_modules/old",
    "1.0.0",
    {},
    { "index.js": 'module.exports = typeof require("fs") + typeof __dirname;' },
  );
  const folder = service('import old from "old"; console.log(old);', old);
  const { made } = await build(folder, { format: "esm", banner: { js } });
  expect(await outputOf(made, folder, "dist/server.js")).toBe("objectstring");
});

test("a start script that runs the output gives its flags, and what they load ships", async () => {
  const folder = service("", installed("node_modules/first"), {
    scripts: { start: "node -r first dist/server.js --flag" },
  });
  const { made } = await build(folder);
  expect(await appPathsOf(made)).toContain("node_modules/first/index.js");
  expect(
    (await readZip(made.path)).find(({ name }) => name.endsWith("bin/start")).bytes.toString(),
  ).toContain("exec node -r first dist/server.js --flag");
});

test("a long word in a string does not hold up the search for paths", async () => {
  const source = `console.log("${"a".repeat(200)}", "schema.graphql");`;
  const { warnings } = await build(service(source, { "schema.graphql": "" }));
  expect(warnings).toMatchObject([{ text: expect.stringContaining("include: [schema.graphql]") }]);
});

test("a file that stays external must ship", async () => {
  const folder = service('console.log(require("../config.json").a);', { "config.json": { a: 1 } });
  expect((await build(folder, { external: ["*.json"] })).errors).toMatchObject([
    { text: expect.stringContaining("[import-not-shipped]") },
  ]);
  const { made } = await build(folder, { external: ["*.json"] }, { include: ["config.json"] });
  expect(await outputOf(made, folder, "dist/server.js")).toBe("1");
});

test("a problem has its place, and settings that cannot work are named", async () => {
  const { errors } = await build(service("", { "bundle.yml": "\nmemroy: 1" }));
  expect(errors).toMatchObject([{ pluginName: "bundlewright", location: { file: "bundle.yml", line: 2 } }]);
  for (const settings of [
    { bundle: false },
    { platform: "browser" },
    { format: "esm", define: { TSUP_FORMAT: '"cjs"' } },
  ]) {
    expect((await build(service(""), settings)).errors).toMatchObject([
      { text: expect.stringContaining("[bundler-setting]") },
    ]);
  }
});

test.each([
  ["a single build", "await esbuild.build(settings)"],
  [
    "a context",
    "const context = await esbuild.context(settings); await context.rebuild(); await context.dispose()",
  ],
])("%s prints a warning once", async (_, call) => {
  const url = (path) => JSON.stringify(pathToFileURL(join(root, path)));
  const script = `import esbuild from ${url("node_modules/esbuild/lib/main.js")}; import bundle from ${url("dist/esbuild.js")};
    const settings = { ...${JSON.stringify(USUAL)}, plugins: [bundle({ include: [".env"] })] }; ${call};`;
  const { status, stderr } = await run([process.execPath, "build.mjs"], {
    cwd: service("", { ".env": "", "build.mjs": script }),
  });
  expect([status, stderr.match(/\[secret-included\]/g)]).toEqual([0, ["[secret-included]"]]);
});
