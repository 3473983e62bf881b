import { rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { build, outputOf, problemsOf, shippedPaths, warningsOf } from "../../../test/support/bundles.ts";
import { inFolder, installed, isWindows, link, project, writeTree } from "../../../test/support/folders.ts";
import { succeed } from "../../../test/support/programs.ts";
import { plan } from "../src/index.ts";

const needs = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, "*"])) });
const packagesOf = (folder, config = {}) =>
  plan({ project: folder, config })[0]
    .packages.map(({ name }) => name)
    .sort();

test("production, optional and installed peer dependencies ship, and no others", () => {
  const manifest = {
    ...needs("a"),
    optionalDependencies: { optional: "*", "other-platform": "*" },
    devDependencies: { tool: "*" },
  };
  const tree = {
    ...installed("node_modules/a", "1.0.0", {
      ...needs("@scope/b"),
      peerDependencies: { peer: "*", absent: "*" },
      devDependencies: { tool: "*" },
    }),
    ...Object.assign(
      {},
      ...["@scope/b", "peer", "optional", "tool", "stray"].map((name) => installed(`node_modules/${name}`)),
    ),
  };
  const folder = project(tree, manifest);
  expect(packagesOf(folder)).toEqual(["@scope/b", "a", "optional", "peer"]);
  expect(warningsOf(folder)).toEqual([]);
  expect(packagesOf(folder, { include: ["node_modules/tool"], exclude: ["node_modules/a"] })).toEqual([
    "optional",
    "tool",
  ]);
});

test("declarations and source maps of dependencies are dropped; licences and the app's own stay", () => {
  const files = {
    "index.d.ts": "",
    "a.d.mts": "",
    "index.js.map": "",
    "world.map": "",
    LICENSE: "",
    "dist/node_modules/x.js": "",
  };
  const tree = { ...installed("node_modules/a", "1.0.0", {}, files), "server.js.map": "" };
  const kept = ["LICENSE", "dist/node_modules/x.js", "index.js", "package.json", "world.map"].map(
    (path) => `node_modules/a/${path}`,
  );
  expect(shippedPaths(project(tree, needs("a")))).toEqual([
    ...kept,
    "package.json",
    "server.js",
    "server.js.map",
  ]);
  const withCompiler = project(
    { ...tree, ...installed("node_modules/typescript") },
    needs("a", "typescript"),
  );
  expect(shippedPaths(withCompiler)).toContain("node_modules/a/index.d.ts");
});

test("a byte order mark in the project's or a dependency's package.json changes nothing", async () => {
  const marked = (value) => `\ufeff${JSON.stringify(value)}`;
  const folder = project({
    "package.json": marked({ name: "shop", version: "2.0.0", main: "server.js", ...needs("a") }),
    "server.js": 'console.log(require("a"));',
    "node_modules/a/package.json": marked({ name: "a", main: "main.js", ...needs("b") }),
    "node_modules/a/main.js": 'module.exports = require("b");',
    ...installed("node_modules/b"),
  });
  const bundle = await build(folder);
  expect(bundle.version).toBe("2.0.0");
  expect(await outputOf(bundle, folder)).toBe("b@1.0.0");
});

test("a dependency that is not installed is named, with who wants it", () => {
  const folder = project(installed("node_modules/a", "1.0.0", needs("inner")), needs("a", "gone"));
  expect(problemsOf(folder)).toEqual([
    'node_modules/a/package.json:5 [dependency-missing] "inner", a dependency of a@1.0.0, is not installed',
    'package.json:7 [dependency-missing] "gone", a dependency of shop, is not installed',
  ]);
});

test.each([
  ["its package.json", "node_modules/a/package.json", {}],
  ["its main file", "node_modules/a/lib.js", { main: "lib.js" }],
  [
    "the file that it exports",
    "node_modules/a/lib.js",
    { exports: { ".": { types: "./index.js", default: "./lib.js" } } },
  ],
  ["the index that the app imports", "node_modules/a/index.js", {}],
  ["the index of its own dependency", "node_modules/b/index.js", {}],
])("a dependency that lacks %s is incomplete", (_, missing, manifest) => {
  const folder = project(
    {
      "server.js": 'require("a");',
      ...installed("node_modules/a", "1.0.0", { ...manifest, ...needs("b") }, { "lib.js": 'require("b");' }),
      ...installed("node_modules/b"),
    },
    needs("a"),
  );
  if (manifest.main) rmSync(join(folder, "node_modules/a/index.js"));
  rmSync(join(folder, missing));
  expect(problemsOf(folder)).toEqual([expect.stringContaining("[dependency-incomplete]")]);
});

test("packages that are published with no entry file are complete", () => {
  const tree = {
    "node_modules/@types/x/package.json": { main: "", types: "index.d.ts" },
    "node_modules/fs/package.json": { main: "index.js" },
    "node_modules/program/package.json": { main: "index.js", bin: "cli.js" },
    "node_modules/parts/package.json": { exports: { "./a": "./a.js" } },
  };
  expect(packagesOf(project(tree, needs("@types/x", "fs", "program", "parts")))).toHaveLength(4);
});

test("a package that the app imports without declaring it ships with a warning, or stops the build if absent", () => {
  const server =
    'import "hoisted";\nimport "tool";\nif (process.env.DEV) await import("reload");\ntry { await import("extra"); } catch {}';
  const tree = {
    "server.js": server,
    ...installed("node_modules/hoisted"),
    ...installed("node_modules/tool"),
    ...installed("node_modules/reload"),
  };
  const folder = project(tree, { type: "module", devDependencies: { tool: "*", reload: "*" } });
  expect(packagesOf(folder)).toEqual(["hoisted", "tool"]);
  expect(warningsOf(folder)).toEqual([
    'server.js:1 [dependency-undeclared] this imports "hoisted", which is no dependency; it ships all the same',
    'server.js:2 [dependency-undeclared] this imports "tool", which is only a development dependency; it ships all the same',
    'server.js:3 [dependency-undeclared] this may import "reload", which is only a development dependency; it does not ship',
  ]);
  expect(
    problemsOf(project({ "server.js": 'require("node:fs"); require("path");\nrequire("gone/sub");' })),
  ).toEqual(['server.js:2 [dependency-missing] "gone", imported by the app, is not installed']);
});

test("Plug'n'Play is refused by name", () => {
  expect(problemsOf(project({ ".pnp.cjs": "" }, needs("a")))).toEqual([
    expect.stringContaining("[install-unsupported]"),
  ]);
});

test("a linked package ships its build and no secret, and must have been built", () => {
  const lib = {
    "package.json": { name: "lib", exports: "./dist/index.js" },
    ".env": "",
    "dist/index.js": "",
    "debug.log": "",
  };
  const top = writeTree({
    ".git/HEAD": "",
    ".gitignore": "dist\n*.log\n",
    ...inFolder("lib", lib),
    "shop/node_modules/lib": link("lib"),
  });
  const folder = project({}, needs("lib"), join(top, "shop"));
  expect(shippedPaths(folder)).toEqual([
    "node_modules/lib/dist/index.js",
    "node_modules/lib/package.json",
    "package.json",
    "server.js",
  ]);
  rmSync(join(top, "lib/dist"), { recursive: true });
  expect(problemsOf(folder)).toEqual([expect.stringMatching(/dependency-incomplete.*dist\/index.js/)]);
});

test("npm's nesting is kept as it is", () => {
  const tree = {
    ...installed("node_modules/a", "1.0.0", needs("b", "x")),
    ...installed("node_modules/a/node_modules/b", "1.0.0", needs("x")),
    ...installed("node_modules/a/node_modules/x", "1.0.0"),
    ...installed("node_modules/x", "2.0.0"),
  };
  expect(shippedPaths(project(tree, needs("a", "x")))).toEqual([
    ...Object.keys(tree).sort(),
    "package.json",
    "server.js",
  ]);
});

/** Prints, for each instance that Node loads, which instance each of its imports gives. */
const REPORT = `const seen = new Map();
function visit(instance) {
  if (!seen.has(instance)) seen.set(instance, seen.size);
  return instance.id + "#" + seen.get(instance);
}
visit(exports);
for (const [instance] of seen) console.log(visit(instance), instance.imports().map(visit).join(" "));`;

const moduleOf = (id, names) =>
  `exports.id = "${id}"; exports.imports = () => ${JSON.stringify(names)}.map(require);\n`;

test.skipIf(isWindows)(
  "any graph of linked packages loads from the bundle as it did when installed",
  async () => {
    const edges = fc.dictionary(fc.constantFrom("a", "b", "c", "@s/d"), fc.constantFrom(1, 2), {
      minKeys: 1,
    });
    const homeOf = (name, version) => `node_modules/.store/${name.replace("/", "+")}@${version}/node_modules`;
    const all = ["a", "b", "c", "@s/d"].flatMap((name) => [1, 2].map((version) => [name, version]));
    const linksOf = (folder, wanted) =>
      Object.fromEntries(
        wanted.map(([name, version]) => [`${folder}/${name}`, link(`${homeOf(name, version)}/${name}`)]),
      );
    let withLinks = 0;
    await fc.assert(
      fc.asyncProperty(edges, fc.array(edges, { minLength: 8, maxLength: 8 }), async (direct, inner) => {
        const tree = {
          "server.js": moduleOf("app", Object.keys(direct)) + REPORT,
          ...linksOf("node_modules", Object.entries(direct)),
        };
        for (const [at, [name, version]] of all.entries()) {
          const wanted = Object.entries(inner[at]).filter(([other]) => other !== name);
          const names = wanted.map(([other]) => other);
          const files = { "index.js": moduleOf(`${name}@${version}`, names) };
          const home = homeOf(name, version);
          Object.assign(
            tree,
            installed(`${home}/${name}`, `${version}.0.0`, needs(...names), files),
            linksOf(home, wanted),
          );
        }
        const folder = project(tree, needs(...Object.keys(direct)));
        const expected = (await succeed([process.execPath, "server.js"], { cwd: folder })).trim();
        withLinks += plan({ project: folder })[0].entries.some(({ content }) => content.kind === "link");
        expect(await outputOf(await build(folder), folder)).toBe(expected);
      }),
      { seed: 2, numRuns: 25 },
    );
    expect(withLinks).toBeGreaterThan(0);
    expect(withLinks).toBeLessThan(25);
  },
);
