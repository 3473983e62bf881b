import { expect, test } from "vitest";
import { build, outputOf, problemsOf, shippedPaths, thrownBy } from "../../../test/support/bundles.ts";
import { inFolder, installed, isWindows, link, writeTree } from "../../../test/support/folders.ts";
import { plan } from "../src/index.ts";

// The shapes of builds. The interop tests run the real frameworks.

const using = (name, tree, scripts = {}) =>
  writeTree({
    "package.json": { name: "site", scripts, dependencies: { [name]: "*" } },
    ...installed(`node_modules/${name}`),
    ...tree,
  });
const NEXT = {
  ".next/standalone/server.js": "",
  ".next/standalone/.next/BUILD_ID": "",
  ".next/standalone/.env": "",
  ".next/static/a.js": "",
  ".next/cache/big": "",
};

test.each([
  ["next", { ".next/BUILD_ID": "" }, 'output: "standalone"'],
  ["nuxt", {}, "nuxt build"],
  ["@sveltejs/kit", { "build/index.html": "" }, "adapter-node"],
  ["@nestjs/core", {}, "nest build"],
])("%s with no build for Node says how to make one", (name, tree, fix) => {
  expect(thrownBy(() => plan({ project: using(name, tree) }))).toMatchObject([
    { code: "framework-unbuilt", fix: expect.stringContaining(fix) },
  ]);
});

test("Next.js gets its static files, public files and includes beside its server, and not the .env that it copied", () => {
  const folder = using(
    "next",
    { ...NEXT, "public/a.txt": "", "content/a.md": "" },
    { start: "node .next/standalone/server.js" },
  );
  const inside = [".next/BUILD_ID", ".next/static/a.js", "content/a.md", "public/a.txt", "server.js"];
  expect(shippedPaths(folder, { config: { include: ["content"] } })).toEqual([
    ...inside.map((path) => `.next/standalone/${path}`),
    "package.json",
  ]);
});

test("a project that says what it runs is not taken for its framework's build", () => {
  expect(
    shippedPaths(using("next", { ...NEXT, ".gitignore": ".next", "worker.js": "" }), {
      config: { main: "worker.js" },
    }),
  ).toEqual([
    ".gitignore",
    "node_modules/next/index.js",
    "node_modules/next/package.json",
    "package.json",
    "worker.js",
  ]);
  expect(problemsOf(using("nuxt", {}, { start: "node none.js" }))).toEqual([
    expect.stringContaining("[main-missing]"),
  ]);
});

test("an unbuilt framework is reported beside a worker, but not where the bundles below serve", () => {
  const folder = using("@nestjs/core", { "dist/apps/a/main.js": "" });
  const withBundle = (own) => ({
    project: folder,
    config: { bundles: { a: { main: "dist/apps/a/main.js", ...own } } },
  });
  expect(plan(withBundle({})).map(({ name }) => name)).toEqual(["a"]);
  expect(() => plan(withBundle({ endpoints: {} }))).toThrow("[framework-unbuilt]");
});

test.skipIf(isWindows)(
  "links in a build's own node_modules stay links, so each package finds what it needs",
  async () => {
    const store = ".output/server/node_modules/.store/node_modules";
    const folder = using("nuxt", {
      ...inFolder(".output/server", {
        "index.mjs": 'import a from "a"; console.log(a);',
        "node_modules/a": link(`${store}/a`),
        "node_modules/gone": link("none"),
      }),
      ...installed(`${store}/a`, "1.0.0", {}, { "index.js": 'module.exports = require("b");' }),
      ...installed(`${store}/b`),
    });
    expect(await outputOf(await build(folder), folder, ".output/server/index.mjs")).toBe("b@1.0.0");
  },
);
