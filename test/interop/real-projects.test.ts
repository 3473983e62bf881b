import { readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { appPathsOf, build, outputOf, readZip, startByHand, unpackAway } from "../support/bundles.ts";
import { copyExample, inFolder, project, root, tempFolder, writeTree } from "../support/folders.ts";
import { npm, pnpm, resultOf, succeed, until } from "../support/programs.ts";
import { serve } from "../support/runtime.ts";

/** Publishes, removes the source, then loads from the repository and scales to two. */
async function wholeWay(bundleFile, source) {
  const repository = tempFolder();
  const [{ reference, name }] = (await resultOf(["publish", bundleFile, "--to", repository])).bundles;
  rmSync(source, { recursive: true });
  const runtime = await serve();
  await runtime.result("load", reference, "--from", repository);
  await runtime.result("run", name, "--scale", "2");
  return runtime;
}

const distOf = async (folder) => (await resultOf(["dist", folder])).bundles[0];

test("the app that express-generator makes renders its view and serves its static file", async () => {
  const top = tempFolder();
  await npm(["install", "--prefix", join(top, "tool"), "express-generator@4.16.1"], top);
  await succeed([join(top, "tool/node_modules/.bin/express"), "--view=ejs", "--git", "site"], { cwd: top });
  await npm(["install"], join(top, "site"));
  const bundle = await distOf(join(top, "site"));
  expect(bundle.warnings).toEqual([]);
  const runtime = await wholeWay(bundle.path, top);
  expect((await runtime.get("/")).text).toContain("<p>Welcome to Express</p>");
  expect(await runtime.get("/stylesheets/style.css")).toMatchObject({
    status: 200,
    text: expect.stringContaining("padding"),
  });
});

test("a TypeScript Fastify service goes through the esbuild plugin, and resizes an image with sharp", async () => {
  const folder = copyExample("fastify-esbuild");
  await npm(["ci"], folder);
  symlinkSync(root, join(folder, "node_modules/bundlewright"));
  const path = (await npm(["run", "--silent", "bundle:dist"], folder)).trim();
  const names = await appPathsOf({ path });
  expect(names).toContain("node_modules/sharp/package.json");
  expect(names.filter((name) => /^(src|node_modules\/(fastify|esbuild))\//.test(name))).toEqual([]);
  const runtime = await wholeWay(path, folder);
  const body =
    '<svg xmlns="http://www.w3.org/2000/svg" width="200" height="100"><rect width="9" height="9"/></svg>';
  const { bytes } = await runtime.get("/thumbnail?width=50", {
    method: "POST",
    body,
    headers: { "content-type": "image/svg+xml" },
  });
  expect([bytes.toString("latin1", 1, 4), bytes.readUInt32BE(16), bytes.readUInt32BE(20)]).toEqual([
    "PNG",
    50,
    25,
  ]);
});

test("an Express service in a pnpm workspace imports its sibling, from a bundle with no links", async () => {
  const top = copyExample("pnpm-workspace");
  await pnpm(["install", "--frozen-lockfile"], top);
  const bundle = await distOf(join(top, "packages/api"));
  expect((await readZip(bundle.path)).filter(({ mode }) => mode >> 12 !== 0o10)).toEqual([]);
  const runtime = await wholeWay(bundle.path, top);
  expect((await runtime.get("/total?price=0.10&price=0.20")).text).toBe('{"total":"0.30"}');
});

const INSTALLERS = [
  ["npm", (folder) => npm(["install"], folder)],
  ["pnpm", (folder) => pnpm(["install", "--no-frozen-lockfile"], folder)],
];

test.each(INSTALLERS)("with %s, each importer gets its own version of a package", async (_, install) => {
  const source = `const { createRequire } = require("node:module");
    const inner = createRequire(require.resolve("make-dir"));
    console.log(require("semver/package.json").version, inner("semver/package.json").version, typeof require("make-dir"));`;
  const folder = project({ "server.js": source }, { dependencies: { semver: "7.6.3", "make-dir": "2.1.0" } });
  await install(folder);
  const bundle = await build(folder);
  expect(await appPathsOf(bundle)).not.toContain("node_modules/semver/semver.js");
  expect(await outputOf(bundle, folder)).toMatch(/^7\.6\.3 5\.\d+\.\d+ function$/);
});

test.each([
  [...INSTALLERS[0], "*"],
  [...INSTALLERS[0], "file:../lib"],
  [...INSTALLERS[1], "workspace:*"],
  [...INSTALLERS[1], "file:../lib"],
])(
  "with %s, a member brings its sibling and what only the root declares, and no other member (%#)",
  async (_, install, range) => {
    const member = (name, dependencies, code) =>
      inFolder(`packages/${name}`, {
        "package.json": { name: `@shop/${name}`, version: "1.0.0", dependencies },
        "index.js": code,
        ".env": "",
      });
    const top = writeTree({
      "package.json": { private: true, workspaces: ["packages/*"], dependencies: { ms: "2.1.3" } },
      "pnpm-workspace.yaml": "packages: [packages/*]",
      ...member(
        "api",
        { "@shop/lib": range },
        'console.log(require("@shop/lib"), require(["m", "s"].join(""))("1s"));',
      ),
      ...member("lib", { semver: "7.6.3" }, 'module.exports = require("semver").major("4.0.0");'),
      ...member("other", { pify: "4.0.1" }, ""),
    });
    await install(top);
    const bundle = await build(join(top, "packages/api"));
    expect((await appPathsOf(bundle)).filter((name) => /other|pify|\.env/.test(name))).toEqual([]);
    expect(await outputOf(bundle, top, "index.js")).toBe("4 1000");
  },
);

test("a log transport that is named only in a string works", async () => {
  const source = `const log = require("pino")({ transport: { target: "pino-pretty", options: { colorize: false } } });
    require("node:http").createServer((_, response) => { log.info("asked"); response.end(); }).listen(process.env.PORT, process.env.HOST);`;
  const folder = project(
    { "server.js": source },
    { dependencies: { pino: "10.4.0", "pino-pretty": "13.2.0" } },
  );
  await pnpm(["install", "--no-frozen-lockfile"], folder);
  const { running } = await startByHand(await unpackAway(await build(folder), folder));
  await until(() => expect(running.stdout).toMatch(/INFO \(\d+\): asked/));
});

test("the hello example takes its greeting from its environment", async () => {
  const folder = copyExample("hello");
  const runtime = await serve();
  await runtime.run([await build(folder), await build(folder, { environment: "production" })]);
  expect((await runtime.get()).text).toMatch(/^Good day from process \d+\n$/);
});

test("the demo shows each step and two instances' answers, and leaves nothing", async () => {
  const TMPDIR = tempFolder();
  const output = await succeed([process.execPath, join(root, "scripts/demo.mjs")], { env: { TMPDIR } });
  expect(output.match(/(?<=^\$ bundlewright )\w+/gm)).toEqual([
    "dist",
    "publish",
    "serve",
    "load",
    "run",
    "info",
    "stop",
    "unload",
  ]);
  expect(new Set(output.match(/^Hello from process \d+$/gm)).size).toBe(2);
  expect(readdirSync(TMPDIR)).toEqual([]);
});
