import { writeFileSync } from "node:fs";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { elfFor } from "../../../test/support/binaries.ts";
import { BUNDLERS, bundlerFor } from "../../../test/support/bundlers.ts";
import { appPathsOf, outputOf, readZip } from "../../../test/support/bundles.ts";
import { filesIn, installed, link, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { until } from "../../../test/support/programs.ts";

const service = (source, tree = {}, manifest = {}, folder = undefined) =>
  writeTree(
    { "package.json": { name: "shop", version: "1.4.0", ...manifest }, "src/server.js": source, ...tree },
    folder,
  );

const dependency = (name, code, files = {}, manifest = {}) =>
  installed(`node_modules/${name}`, "1.0.0", manifest, { "index.js": code, ...files });
const PRINTS = (name) => `import value from "${name}"; console.log(value);`;

describe.each(BUNDLERS)("%s", (name) => {
  const attempt = async (folder, job) => (await bundlerFor(name, tempFolder())).build(folder, job);

  const bakesPaths = ["webpack", "rspack"].includes(name);

  /** A build that must give one bundle, and nothing to complain of. */
  async function build(folder, job) {
    const { errors, warnings, made } = await attempt(folder, job);
    expect({ errors, warnings, bundles: made.length }).toEqual({ errors: [], warnings: [], bundles: 1 });
    return made[0];
  }

  test("writes this build's outputs and the includes to target/bundle, by bundle.yml and its options", async () => {
    const tree = {
      "dist/stale.js": "",
      "assets/a.txt": "",
      "notes.md": "",
      "bundle.yml": "include: [assets]\nversion: 2.0",
      ...installed("node_modules/inlined"),
    };
    const folder = service(PRINTS("inlined"), tree, { dependencies: { inlined: "1" } });
    const made = await build(folder, { options: { out: undefined, name: "other" } });
    expect(filesIn(join(folder, "target/bundle"))).toEqual([`other-2.0-${made.digest}.zip`]);
    expect(await appPathsOf(made)).toEqual(["assets/a.txt", "bin/start", "dist/server.js", "package.json"]);
    expect((await readZip(made.path))[0].bytes.toString()).toContain('inlined = ["inlined@1.0.0"]');
  });

  test("takes an external from where its importer finds it, with all that it needs", async () => {
    const store = "node_modules/.store/node_modules";
    const code = 'try { require("absent"); } catch {} module.exports = require("inner");';
    const tree = {
      ...installed(`${store}/inlined`, "1.0.0", { dependencies: { inner: "1" } }, { "index.js": code }),
      ...installed(
        `${store}/inner`,
        "1.0.0",
        { dependencies: { helper: "1" } },
        { "index.js": 'module.exports = require("helper");' },
      ),
      ...installed(`${store}/helper`),
      ...installed("node_modules/direct"),
      "node_modules/inlined": link(`${store}/inlined`),
    };
    const folder = service('import a from "inlined"; import b from "direct"; console.log(a, b);', tree);
    const made = await build(folder, { external: ["inner", "direct"] });
    expect((await appPathsOf(made)).filter((path) => path.endsWith("index.js"))).toEqual(
      ["direct", "helper", "inner"].map((one) => `node_modules/${one}/index.js`),
    );
    expect(await outputOf(made, folder, "dist/server.js")).toBe("helper@1.0.0 direct@1.0.0");
  });

  test.each([
    ["esm", "module"],
    ["esm", "commonjs"],
    ["cjs", "module"],
  ])("%s output two folders deep runs in a project of type %s", async (format, type) => {
    const folder = service(
      "",
      { "src/server.mjs": 'import { EOL } from "node:os"; console.log(EOL.length > 0);' },
      { type },
    );
    const made = await build(folder, { format, entries: ["src/server.mjs"], outdirs: ["build/out"] });
    expect(await outputOf(made, folder, "build/out/server.js")).toBe("true");
  });

  test("CommonJS that is inlined into an ES module has require and __dirname, beside the app's own", async () => {
    const old = dependency(
      "old",
      'module.exports = [typeof require("fs").statSync, typeof __dirname].join();',
    );
    const own =
      'import { createRequire } from "node:module"; const require = createRequire(import.meta.url); const __dirname = require("os").EOL; if (!__dirname) throw 1;';
    for (const source of [PRINTS("old"), own + PRINTS("old")]) {
      const folder = service(source, old, { type: "module" });
      const { made, warnings } = await attempt(folder, { format: "esm" });
      // webpack sees through `createRequire`; Rspack hands it a path on this machine.
      expect(warnings).toEqual(
        name === "rspack" && source.includes("import.meta")
          ? [expect.stringContaining("[path-baked-in]")]
          : [],
      );
      expect(await outputOf(made[0], folder, "dist/server.js")).toBe("function,string");
    }
  });

  test("two copies give one digest with source maps on, and we name neither the place nor the user", async () => {
    const copies = ["a", "b/much/deeper"].map((path) =>
      service(PRINTS("dep"), installed("node_modules/dep"), {}, join(tempFolder(), path)),
    );
    const [first, second] = [
      await build(copies[0], { sourcemap: true }),
      await build(copies[1], { sourcemap: true }),
    ];
    expect(first.digest).toBe(second.digest);
    expect(await appPathsOf(first)).toContain("dist/server.js.map");
    const ours = (await readZip(first.path)).filter((entry) => !entry.name.includes("/dist/"));
    const words = ours.flatMap((entry) => `${entry.name} ${entry.bytes}`.split(/[^\w.-]+/));
    expect(
      words.filter(
        (word) => [hostname(), userInfo().username].includes(word) || word.startsWith("bundlewright-test"),
      ),
    ).toEqual([]);
  });

  test("makes one bundle, after a late writer, with every output", async () => {
    // esbuild has one output folder.
    const outdirs = name === "esbuild" ? ["dist"] : ["dist", "second"];
    const made = await build(service("console.log(1);"), { outdirs, late: "dist/assets/late.txt" });
    expect(await appPathsOf(made)).toEqual(
      expect.arrayContaining(["dist/assets/late.txt", ...outdirs.map((dir) => `${dir}/server.js`)]),
    );
  });

  test("main names an entry point or its output, and must be given where there are several", async () => {
    const folder = service("console.log(1);", { "src/worker.js": "console.log(2);" });
    const entries = ["src/server.js", "src/worker.js"];
    for (const main of ["src/worker.js", "./dist/worker.js"]) {
      const stored = await readZip((await build(folder, { entries, options: { main } })).path);
      expect(stored.find((entry) => entry.name.endsWith("bin/start")).bytes.toString()).toContain(
        "exec node dist/worker.js",
      );
    }
    expect((await attempt(folder, { entries })).errors).toEqual([expect.stringContaining("[main-unknown]")]);
  });

  test("ships a dependency that is only named in a string, and points out a folder that cannot be inferred", async () => {
    const tree = { "views/a.ejs": "", ...installed("node_modules/ejs"), ...installed("node_modules/unused") };
    const folder = service('globalThis.app?.set("view engine", "ejs");', tree, {
      dependencies: { ejs: "1", unused: "1" },
    });
    const { made, warnings } = await attempt(folder);
    expect((await appPathsOf(made[0])).filter((path) => path.endsWith("index.js"))).toEqual([
      "node_modules/ejs/index.js",
    ]);
    expect(warnings).toEqual([expect.stringContaining("include: [views]")]);
    expect(await appPathsOf(await build(folder, { options: { include: ["views"] } }))).toContain(
      "views/a.ejs",
    );
  });

  test.each([
    [
      "a file",
      'module.exports = require("fs").readFileSync(__dirname + "/data/font.afm", "utf8");',
      { "data/font.afm": "x" },
      /reads "data\/font.afm"/,
    ],
    [
      "a file by a name it works out",
      'module.exports = (name) => require("fs").readFileSync(require("path").join(__dirname, name));',
      {},
      /looks for files/,
    ],
    [
      "a worker",
      'module.exports = () => new (require("worker_threads").Worker)(require("path").join(__dirname, "job.js"));',
      { "job.js": "" },
      /runs "job.js"/,
    ],
    [
      "assets for others to serve",
      'module.exports = require("path").resolve(__dirname);',
      { "index.html": "" },
      /looks for files/,
    ],
    [
      "an addon",
      'module.exports = () => process.dlopen({}, globalThis.find("fast.node"));',
      { "build/fast.node": elfFor() },
      /loads a native addon/,
    ],
  ])(
    "refuses to inline a package that finds %s beside its code, until it is external",
    async (_, code, files, what) => {
      const folder = service(PRINTS("picky"), dependency("picky", code, files));
      const { errors, made } = await attempt(folder);
      expect([errors, made]).toEqual([[expect.stringMatching(what)], []]);
      expect(errors[0]).toContain('Mark "picky" as external');
      await build(folder, { options: { inline: ["picky"] } });
      const options = { platform: "linux-x64" };
      expect(await appPathsOf(await build(folder, { external: ["picky"], options }))).toContain(
        "node_modules/picky/index.js",
      );
    },
  );

  test("refuses a package that makes its own require to load a file of its own, unless the bundler follows it", async () => {
    const code =
      'import { createRequire } from "node:module"; const load = createRequire(import.meta.url ?? "/"); export default (name) => load(`./fonts/${name}.cjs`);';
    const picky = dependency(
      "picky",
      code,
      { "fonts/a.cjs": 'module.exports = "font";' },
      { type: "module" },
    );
    const folder = service('import font from "picky"; console.log(font("a"));', picky, { type: "module" });
    const { errors, made } = await attempt(folder, { format: "esm" });
    if (name === "webpack") expect(await outputOf(made[0], folder, "dist/server.js")).toBe("font");
    else expect(errors).toEqual([expect.stringContaining('Mark "picky" as external')]);
  });

  test("a package that only speaks of its place, or can do without it, may be inlined", async () => {
    const code = `const { readFileSync } = require("fs");
      module.exports = "var __filename = 1";
      try { readFileSync(__dirname + "/package.json"); } catch {}`;
    const talker = dependency("talker", 'module.exports = [require("fs").readFileSync.name, "__filename"];');
    await build(
      service('import a from "fine"; import b from "talker"; console.log(a, b);', {
        ...dependency("fine", code),
        ...talker,
      }),
    );
  });

  test("ships a driver that a package loads by a computed name, and points out a file that the code opens", async () => {
    const orm = dependency(
      "orm",
      'module.exports = eval("require")(globalThis.DRIVER ?? ["dri", "ver"].join(""));',
      {},
      { peerDependenciesMeta: { driver: { optional: true } } },
    );
    const source = `${PRINTS("orm")} globalThis.read?.("data/schema.graphql", "/health", "server.js");`;
    const folder = service(
      source,
      { ...orm, ...installed("node_modules/driver"), "data/schema.graphql": "", health: "" },
      { dependencies: { orm: "1", driver: "1" } },
    );
    for (const external of [[], ["orm"]]) {
      const { made, warnings } = await attempt(folder, { external });
      expect(warnings).toEqual([expect.stringContaining("include: [data/schema.graphql]")]);
      expect(await outputOf(made[0], undefined, "dist/server.js")).toBe("driver@1.0.0");
    }
  });

  test("a path from import.meta.url works from the bundle, or stops the build", async () => {
    const source =
      'import { readFileSync } from "node:fs"; import { fileURLToPath } from "node:url"; console.log(readFileSync(fileURLToPath(import.meta.url).replace(/\\w+.server.js$/, "a.txt"), "utf8"));';
    const folder = service(source, { "a.txt": "read" }, { type: "module" });
    const { errors, made } = await attempt(folder, { format: "esm", options: { include: ["a.txt"] } });
    if (bakesPaths) expect([errors, made]).toEqual([[expect.stringContaining("[path-baked-in]")], []]);
    else expect(await outputOf(made[0], folder, "dist/server.js")).toBe("read");
  });

  test("a problem is the bundler's own error, and makes no bundle", async () => {
    for (const [folder, job, message] of [
      [
        service("console.log(1);", { "bundle.yml": "\nmemroy: 1" }),
        {},
        /unknown key "memroy".*\s+(│\s+)?fix: Did you mean "memory"/,
      ],
      [service('import "gone";'), { external: ["gone"] }, /"gone".* is not installed/],
      [service("broken("), {}, /./],
    ]) {
      expect(await attempt(folder, job)).toMatchObject({
        errors: [expect.stringMatching(message)],
        made: [],
      });
    }
  });

  test("in watch mode, each good build makes a bundle of its own outputs, and a broken one none", async () => {
    const folder = service('console.log("one");');
    const { bundles, watch } = await bundlerFor(name, tempFolder());
    const reports = [];
    onTestFinished(await watch(folder, { hashed: true }, (report) => reports.push(report)));
    await until(() => expect(bundles).not.toEqual([]));
    const first = bundles[0].digest;
    // A watcher may not be watching yet when its first build ends, so the edit is made until it is seen.
    const edit = (source, check) =>
      until(() => {
        try {
          check();
        } catch (thrown) {
          writeFileSync(join(folder, "src/server.js"), source);
          throw thrown;
        }
      }, 500);
    await edit("broken(", () => expect(reports.at(-1)?.errors).toHaveLength(1));
    expect(bundles.filter(({ digest }) => digest !== first)).toEqual([]);
    await edit('console.log("two");', () => expect(bundles.at(-1).digest).not.toBe(first));
    const outputs = (await appPathsOf(bundles.at(-1))).filter((path) => path.startsWith("dist/"));
    expect(outputs).toHaveLength(1);
    expect(await outputOf(bundles.at(-1), undefined, outputs[0])).toBe("two");
  });
});
