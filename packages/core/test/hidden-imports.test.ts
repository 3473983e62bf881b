import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build, outputOf, problemsOf, shippedPaths } from "../../../test/support/bundles.ts";
import { inFolder, installed, link, project, writeTree } from "../../../test/support/folders.ts";
import { plan } from "../src/index.ts";

const stray = (...names) => Object.assign({}, ...names.map((name) => installed(`node_modules/${name}`)));

test("what a package loads without declaring it ships; what its comments, tests and optional tools name does not", async () => {
  const files = {
    "index.js":
      '// require("comment")\ntry { require("tool"); } catch {}\nmodule.exports = require("./lib");',
    "lib/index.js": 'module.exports = require("hoisted");',
    "deep.js": 'module.exports = require("by-deep");',
    "test.js": 'require("by-test");',
  };
  const tree = {
    "server.js": 'console.log(require("a"), require("a/deep"));',
    ...installed("node_modules/a", "1.0.0", {}, files),
    ...installed("node_modules/hoisted", "1.0.0", {}, { "index.js": 'module.exports = require("further");' }),
    ...stray("comment", "tool", "by-deep", "by-test", "further"),
  };
  const folder = project(tree, { dependencies: { a: "1" }, devDependencies: { tool: "1" } });
  expect(
    plan({ project: folder })[0]
      .packages.map(({ name }) => name)
      .sort(),
  ).toEqual(["a", "by-deep", "further", "hoisted"]);
  expect(await outputOf(await build(folder), folder)).toBe("further@1.0.0 by-deep@1.0.0");
});

test("a generated folder that nothing imports by name can be included", () => {
  const folder = project({ "node_modules/.generated/a.js": "" });
  expect(shippedPaths(folder, { config: { include: ["node_modules/.generated"] } })).toContain(
    "node_modules/.generated/a.js",
  );
});

test("an alias from package.json is followed to its file", () => {
  const tree = { ".gitignore": "built", "server.js": 'require("#lib/x");', "built/x.js": "" };
  expect(problemsOf(project(tree, { imports: { "#lib/*": "./built/*.js" } }))).toEqual([
    expect.stringContaining("does not ship: ignored by git"),
  ]);
});

function withSibling(specifier, manifest, files = {}) {
  const lib = {
    "package.json": { name: "lib", ...manifest },
    ".gitignore": "dist\ngenerated\n",
    "dist/util.js": 'module.exports = "util";',
    ...files,
  };
  const top = writeTree({ ...inFolder("lib", lib), "shop/node_modules/lib": link("lib") });
  return {
    top,
    folder: project(
      { "server.js": `console.log(require("${specifier}"));` },
      { dependencies: { lib: "*" } },
      join(top, "shop"),
    ),
  };
}

test.each([
  ["lib/dist/util", {}],
  ["lib/util", { exports: { "./util": "./dist/util.js" } }],
])(
  "the part %s of a sibling ships though git ignores it, and must have been built",
  async (specifier, manifest) => {
    const { top, folder } = withSibling(specifier, manifest);
    const bundle = await build(folder);
    rmSync(join(top, "lib/dist"), { recursive: true });
    expect(problemsOf(folder)).toEqual([
      `server.js:1 [dependency-incomplete] this imports "${specifier}", which does not exist`,
    ]);
    expect(await outputOf(bundle, top)).toBe("util");
  },
);

test("a sibling's ignored file is named, with an include that works", async () => {
  const { top, folder } = withSibling(
    "lib",
    {},
    { "index.js": 'module.exports = require("./generated/a");', "generated/a.js": "module.exports = 1;" },
  );
  expect(() => plan({ project: folder })).toThrow('Add "node_modules/lib/generated/a.js" to "include"');
  expect(
    await outputOf(await build(folder, { config: { include: ["node_modules/lib/generated/a.js"] } }), top),
  ).toBe("1");
});
