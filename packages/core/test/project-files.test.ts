import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build, outputOf, problemsOf, shippedPaths, warningsOf } from "../../../test/support/bundles.ts";
import { inFolder, installed, isWindows, link, project, writeTree } from "../../../test/support/folders.ts";
import { dist, plan } from "../src/index.ts";

const empty = (...paths) => Object.fromEntries(paths.map((path) => [path, ""]));
const extra = (folder, config = {}) =>
  shippedPaths(folder, { config }).filter((path) => !/^(package.json|server.js)$|\.gitignore$/.test(path));

test.each(["notes", "notes/", "notes/**", "./notes/**", "/notes", "notes\\**"])(
  "excluding %s removes that folder alone",
  (pattern) => {
    const folder = project(empty("notes/a.md", "notes/deep/.b", "notes.js", "src/notes/c.js", "my-notes/d"));
    expect(extra(folder, { exclude: [pattern] })).toEqual(["my-notes/d", "notes.js", "src/notes/c.js"]);
  },
);

test("a pattern starts at the project's folder, and reaches a package only by its full path", () => {
  const tree = {
    ".gitignore": "functions\n",
    ...empty("functions/a.js", "README.md"),
    ...installed("node_modules/dep", "1.0.0", {}, empty("README.md", "big.dat")),
    ...installed("node_modules/tool", "1.0.0", {}, empty("functions.js")),
  };
  const config = { include: ["functions"], exclude: ["**/*.md", "node_modules/dep/*.dat"] };
  expect(extra(project(tree, { dependencies: { dep: "1" } }), config)).toEqual([
    "functions/a.js",
    "node_modules/dep/README.md",
    "node_modules/dep/index.js",
    "node_modules/dep/package.json",
  ]);
});

test("exclude wins over include, and include over git", () => {
  const folder = project({ ".gitignore": "assets\n", ...empty("assets/a.png", "assets/raw/b.psd") });
  expect(extra(folder)).toEqual([]);
  expect(extra(folder, { include: ["assets/**", "assets/raw/b.psd"], exclude: ["assets/raw/**"] })).toEqual([
    "assets/a.png",
  ]);
  expect(extra(folder, { include: ["**/*.psd"] })).toEqual(["assets/raw/b.psd"]);
});

test("a folder named like a glob can be included", () => {
  const folder = project({ ".gitignore": "pages\n", ...empty("pages/(shop)/[id]/a.js", "pages/b.js") });
  expect(extra(folder, { include: ["pages/(shop)/[id]"] })).toEqual(["pages/(shop)/[id]/a.js"]);
});

test("an include that matches nothing is reported", () => {
  expect(problemsOf(project({ "bundle.yml": "include:\n  - server.js\n  - veiws/**\n" }))).toEqual([
    'bundle.yml:3 [include-unmatched] "veiws/**" matches no file',
  ]);
});

test("secrets, .git and earlier bundles stay out, whatever path the code builds", async () => {
  const folder = project({
    "server.js":
      'require("node:fs").readFileSync(require("node:path").join(process.cwd(), process.argv[2]));',
    ...empty(
      ".env",
      ".env.production",
      "config/.env.local",
      ".npmrc",
      ".git/HEAD",
      "tls/server.key",
      "id_rsa",
    ),
    "tls/private.pem": "-----BEGIN EC PRIVATE KEY-----\n",
    deploy_key: "-----BEGIN OPENSSH PRIVATE KEY-----\n",
    "tls/ca.pem": "-----BEGIN CERTIFICATE-----\n",
    [`old/shop-1.0.0-${"a".repeat(64)}.zip`]: "",
    "repository/.bundlewright-format": "repository 1",
    "repository/shop/record.json": "",
  });
  const [first] = await dist({ project: folder });
  await dist({ project: folder, out: join(folder, "elsewhere") });
  expect(extra(folder)).toEqual(["tls/ca.pem"]);
  expect(extra(folder, { include: ["**", "config", "tls/*"] })).toEqual(["tls/ca.pem"]);
  expect((await dist({ project: folder }))[0].digest).toBe(first.digest);
});

test("naming a secret includes it, with a warning", () => {
  const folder = project({ ".gitignore": ".env\n", ...empty(".env", ".env.local") });
  expect(extra(folder, { include: [".env"] })).toEqual([".env"]);
  expect(warningsOf(folder, { config: { include: [".env"] } })).toEqual([
    expect.stringMatching(/^\.env \[secret-included\]/),
  ]);
});

test("ignore files count at every level, from the repository's top down", () => {
  const top = writeTree({ ".git/info/exclude": "mine.txt\n", ".gitignore": "*.log\n/apps/shop/tmp\n" });
  const tree = {
    ".gitignore": "\ufeff!keep.log\r\n/only-here\r\n",
    "src/.gitignore": "draft*\n",
    ...empty(
      "a.log",
      "keep.log",
      "tmp/x",
      "mine.txt",
      "only-here",
      "src/only-here",
      "src/draft.js",
      "draft.js",
      "B.LOG",
    ),
  };
  expect(extra(project(tree, {}, join(top, "apps/shop")))).toEqual([
    "B.LOG",
    "draft.js",
    "keep.log",
    "src/only-here",
  ]);
});

test("a project in a folder that the repository above ignores keeps its files", () => {
  const top = writeTree({ ".git/HEAD": "", ".gitignore": "*\n" });
  expect(extra(project(empty("lib/a.js"), {}, join(top, "code/shop")))).toEqual(["lib/a.js"]);
});

test.each(["dist", "dist/*", "*.js"])(
  "the folder of an entry file that git ignores as %s is the build, and ships",
  (rule) => {
    const tree = {
      ".gitignore": `${rule}\ncoverage\n`,
      ...empty("dist/app/main.js", "dist/b.js", "dist/.env", "coverage/x"),
    };
    expect(extra(project(tree, { main: "dist/app/main.js" }))).toEqual(["dist/app/main.js", "dist/b.js"]);
  },
);

test("beside an entry file that git tracks, ignored files stay out", () => {
  const tree = { ".gitignore": "local.json\n", ...empty("src/main.js", "src/local.json") };
  expect(extra(project(tree, { main: "src/main.js" }))).toEqual(["src/main.js"]);
});

test('"files" narrows the project, and what it names ships even if ignored', () => {
  const tree = {
    ".gitignore": "built\n*.log\n",
    ...empty("lib/a.js", "lib/a.test.js", "lib/a.log", "built/b.js", "test/c.js", "views/d.ejs", "LICENSE"),
  };
  const folder = project(tree, { files: ["lib", "built/", "!**/*.test.js"] });
  expect(extra(folder, { include: ["views"] })).toEqual(["LICENSE", "built/b.js", "lib/a.js", "views/d.ejs"]);
  expect(plan({ project: folder })[0].leftOut).toContainEqual({ path: "test", reason: 'not in "files"' });
});

test("an empty folder ships, and another tool's node_modules does not", () => {
  expect(extra(project(empty("uploads/", "client/node_modules/x/index.js", "client/a.js")))).toEqual([
    "client/a.js",
    "uploads",
  ]);
});

test("a change to bundle.yml that the bundle does not depend on leaves its digest alone", async () => {
  const digest = async (scale) =>
    (await build(project({ "bundle.yml": `environments: { live: { scale: ${scale} } }` }))).digest;
  expect(await digest(1)).toBe(await digest(2));
});

test("an ES module two folders deep keeps its type, and so does CommonJS below it", async () => {
  const tree = {
    "src/app/main.js": 'import old from "../../legacy/old.js"; console.log(typeof require, old);',
    "legacy/old.js": "module.exports = typeof require;",
    "legacy/package.json": { type: "commonjs" },
  };
  const folder = project(tree, { type: "module", main: "src/app/main.js", files: ["legacy/*.js"] });
  expect(await outputOf(await build(folder), folder, "src/app/main.js")).toBe("undefined function");
});

test("a folder with no package.json keeps the module type from above", async () => {
  const top = writeTree({
    "package.json": { type: "module" },
    "api/server.js": "console.log(typeof require);",
  });
  expect(await outputOf(await build(join(top, "api")), top)).toBe("undefined");
});

test("an entry file that is missing, excluded or above the project stops the build", () => {
  const top = writeTree({
    "shared/server.js": "",
    ...inFolder("shop", { "bundle.yml": "main: ../shared/server.js" }),
  });
  expect(problemsOf(join(top, "shop"))).toEqual([expect.stringMatching(/^bundle.yml:1 \[main-outside\]/)]);
  expect(problemsOf(project({}, { main: "dist/a.js" }))).toEqual([
    'package.json:4 [main-missing] the entry file "dist/a.js" does not exist',
  ]);
  expect(problemsOf(project({ "bundle.yml": "exclude: ['*.js']" }))).toEqual([
    expect.stringContaining("[main-left-out]"),
  ]);
  expect(problemsOf(writeTree({ "package.json": {} }))).toEqual([expect.stringContaining("[main-unknown]")]);
});

test("an import of a file that would not ship stops the build, unless the code is ready for that", () => {
  const top = writeTree({ "outside.js": "" });
  const tree = {
    ".gitignore": "generated\n",
    "server.js": 'require("./lib");\ntry { require("./generated/local"); } catch {}',
    "lib/index.js": '\nrequire("../generated/a");\nrequire("../../outside");\nrequire("./none");',
    ...empty("generated/a.js", "generated/local.js"),
  };
  expect(problemsOf(project(tree, {}, join(top, "shop")))).toEqual([
    'lib/index.js:2 [import-not-shipped] this imports "../generated/a", which does not ship: ignored by git',
    'lib/index.js:3 [import-not-shipped] this imports "../../outside", which lies outside the project\'s folder',
    'lib/index.js:4 [import-not-shipped] this imports "./none", which does not exist',
  ]);
});

test.skipIf(isWindows)("a link ships as what it leads to; a broken one or a loop is named", () => {
  const folder = project({ "real/a.txt": "", ".env": "", alias: link("real"), "settings.txt": link(".env") });
  expect(extra(folder)).toEqual(["alias/a.txt", "real/a.txt"]);
  for (const [target, cause] of [
    ["none", "leads nowhere"],
    ["..", "leads to a folder that holds it"],
  ]) {
    symlinkSync(target, join(folder, "real/odd"));
    expect(problemsOf(folder)).toEqual([`alias/odd [file-unshippable] this link ${cause}`]);
    expect(extra(folder, { exclude: ["*/odd"] })).toHaveLength(2);
    rmSync(join(folder, "real/odd"));
  }
});

test("another component brings the files of its folder", () => {
  const config = {
    components: { side: { from: "tools", startCommand: ["side/run.sh"] } },
    exclude: ["tools"],
  };
  const [{ entries }] = plan({ project: project(empty("tools/run.sh", "tools/.env")), config });
  expect(entries.map(({ path }) => path).filter((path) => !path.startsWith("shop/"))).toEqual([
    "bundle.conf",
    "side/run.sh",
  ]);
});
