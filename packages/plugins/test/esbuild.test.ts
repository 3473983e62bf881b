import { existsSync, writeFileSync } from "node:fs";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import * as esbuild from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { outputOf, readZip } from "../../../test/support/bundles.ts";
import { filesIn, inFolder, installed, link, tempFolder, writeTree } from "../../../test/support/folders.ts";
import bundle from "../src/esbuild.ts";

const service = (source, tree = {}, manifest = {}, folder = undefined) =>
  writeTree(
    { "package.json": { name: "shop", version: "1.4.0", ...manifest }, "src/server.ts": source, ...tree },
    folder,
  );

function settingsFor(folder, settings = {}, options = {}) {
  const bundles = [];
  const plugin = bundle({ out: tempFolder(), onBundle: (made) => bundles.push(made), ...options });
  const usual = {
    entryPoints: ["src/server.ts"],
    bundle: true,
    platform: "node",
    outdir: "dist",
    logLevel: "silent",
  };
  return { bundles, settings: { ...usual, absWorkingDir: folder, ...settings, plugins: [plugin] } };
}

async function build(...args) {
  const { bundles, settings } = settingsFor(...args);
  const { errors, warnings } = await esbuild.build(settings).catch((failure) => failure);
  const texts = (messages) => messages.map(({ text }) => text);
  return {
    made: bundles[0],
    errors: texts(errors),
    warnings: texts(warnings),
    messages: [...errors, ...warnings],
  };
}

const pathsOf = async ({ path }) =>
  (await readZip(path)).slice(1).map(({ name }) => name.split("/").slice(2).join("/"));

test("writes to target/bundle: this build's outputs, the includes and nothing else", async () => {
  const tree = {
    "dist/stale.js": "",
    "assets/a.txt": "",
    "notes.md": "",
    "bundle.yml": "include: [assets]\nversion: 2.0",
    ...installed("node_modules/inlined"),
  };
  const folder = service('import a from "inlined"; console.log(a as string);', tree, {
    dependencies: { inlined: "1" },
  });
  const { made, warnings } = await build(folder, {}, { out: undefined, name: "other" });
  expect(filesIn(join(folder, "target/bundle"))).toEqual([`other-2.0-${made.digest}.zip`]);
  expect(await pathsOf(made)).toEqual(["assets/a.txt", "bin/start", "dist/server.js", "package.json"]);
  expect(warnings).toEqual([]);
});

test("an external is taken from where its importer finds it, with all that it needs", async () => {
  const store = "node_modules/.store/node_modules";
  const tree = {
    ...installed(
      `${store}/inlined`,
      "1.0.0",
      { dependencies: { native: "1" } },
      { "index.js": 'try { require("absent"); } catch {} module.exports = require("native");' },
    ),
    ...installed(
      `${store}/native`,
      "1.0.0",
      { dependencies: { helper: "1" } },
      { "index.js": 'module.exports = require("helper");' },
    ),
    ...installed(`${store}/helper`),
    "node_modules/inlined": link(`${store}/inlined`),
  };
  const folder = service(
    'import { Unused } from "types-only"; import a from "inlined"; console.log(a);',
    tree,
  );
  const { made } = await build(folder, { external: ["native", "types-only"] });
  expect(await outputOf(made, folder, "dist/server.js")).toBe("helper@1.0.0");
});

test.each([
  ["esm", "module", "undefined"],
  ["esm", "commonjs", "undefined"],
  ["cjs", "module", "string"],
  ["cjs", undefined, "string"],
])("%s output two folders deep runs in a project of type %s", async (format, type, printed) => {
  const folder = service(
    'import { sep } from "node:path"; sep.trim(); console.log(typeof __filename);',
    {},
    { type },
  );
  const { made } = await build(folder, { format, outdir: "build/out" });
  expect(await outputOf(made, folder, "build/out/server.js")).toBe(printed);
});

test("two copies of a project give one digest with source maps on, and it names neither the place nor the user", async () => {
  const copies = ["a", "b/much/deeper"].map((path) =>
    service('import "dep";', installed("node_modules/dep"), {}, join(tempFolder(), path)),
  );
  const [first, second] = await Promise.all(
    copies.map(async (folder) => (await build(folder, { sourcemap: true })).made),
  );
  expect(first.digest).toBe(second.digest);
  expect(await pathsOf(first)).toContain("dist/server.js.map");
  const ours = (await readZip(first.path)).filter(({ name }) => !name.includes("/dist/"));
  const words = ours.flatMap(({ name, bytes }) => `${name} ${bytes}`.split(/[^\w.-]+/));
  expect(
    words.filter(
      (word) => [hostname(), userInfo().username].includes(word) || word.startsWith("bundlewright-test"),
    ),
  ).toEqual([]);
});

test("packs from memory when nothing is written, and from outside the project", async () => {
  const folder = service('console.log("here");');
  const { made } = await build(folder, { write: false });
  expect(existsSync(join(folder, "dist"))).toBe(false);
  const outside = await build(folder, { outdir: tempFolder() });
  expect(await outputOf(made, folder, "dist/server.js")).toBe("here");
  expect(await outputOf(outside.made, undefined, "dist/server.js")).toBe("here");
});

test("main names an entry point or its output, and must be given where there are several", async () => {
  const folder = service("", { "src/worker.ts": "" });
  const settings = { entryPoints: ["src/server.ts", "src/worker.ts"] };
  for (const main of ["src/worker.ts", "./dist/worker.js"]) {
    const entries = await readZip((await build(folder, settings, { main })).made.path);
    expect(entries.find(({ name }) => name.endsWith("bin/start")).bytes.toString()).toContain(
      "exec node dist/worker.js",
    );
  }
  expect((await build(folder, settings)).errors).toEqual(["nothing says which output to run [main-unknown]"]);
});

test("a dependency that is only named in a string ships, and a folder that cannot be inferred is pointed out", async () => {
  const tree = { "views/a.ejs": "", ...installed("node_modules/ejs"), ...installed("node_modules/unused") };
  const folder = service('globalThis.app?.set("view engine", "ejs");', tree, {
    dependencies: { ejs: "1", unused: "1" },
  });
  const { made, messages } = await build(folder);
  expect((await pathsOf(made)).filter((path) => path.endsWith("index.js"))).toEqual([
    "node_modules/ejs/index.js",
  ]);
  expect(messages).toMatchObject([
    { location: { file: "views" }, notes: [{ text: expect.stringContaining("include: [views]") }] },
  ]);
  expect((await build(folder, {}, { include: ["views"] })).warnings).toEqual([]);
});

test("CommonJS inlined into an ES module gets a warning, whose fix works", async () => {
  const tree = inFolder("node_modules/old", {
    "index.js": 'module.exports = require("node:os").EOL.length > 0;',
  });
  const folder = service('import old from "old"; console.log(old);', tree);
  const { messages } = await build(folder, { format: "esm" });
  const js = /banner: \{ js: '(.*)' \}/.exec(messages[0].notes[0].text)[1];
  const { made, warnings } = await build(folder, { format: "esm", banner: { js } });
  expect(warnings).toEqual([]);
  expect(await outputOf(made, folder, "dist/server.js")).toBe("true");
});

test("problems are esbuild's own errors, with their place, and make no bundle", async () => {
  expect(await build(service("", { "bundle.yml": "\nmemroy: 1" }))).toMatchObject({
    made: undefined,
    messages: [
      {
        pluginName: "bundlewright",
        location: { file: "bundle.yml", line: 2 },
        notes: [{ text: 'Did you mean "memory"?' }],
      },
    ],
  });
  expect((await build(service('import "gone";'), { external: ["gone"] })).errors).toEqual([
    expect.stringContaining("[dependency-missing]"),
  ]);
  expect((await build(service(""), { bundle: false })).errors).toEqual([
    expect.stringContaining("[bundler-setting]"),
  ]);
});

test("a broken rebuild makes no bundle, and the next good one does", async () => {
  const folder = service('console.log("one");');
  const { bundles, settings } = settingsFor(folder, { entryNames: "[name]-[hash]" });
  const context = await esbuild.context(settings);
  onTestFinished(() => context.dispose());
  await context.rebuild();
  writeFileSync(join(folder, "src/server.ts"), "broken(");
  await expect(context.rebuild()).rejects.toThrow();
  writeFileSync(join(folder, "src/server.ts"), 'console.log("two");');
  await context.rebuild();
  expect(bundles).toHaveLength(2);
  const outputs = (await pathsOf(bundles[1])).filter((path) => path.startsWith("dist/"));
  expect(outputs).toHaveLength(1);
  expect(await outputOf(bundles[1], undefined, outputs[0])).toBe("two");
});
