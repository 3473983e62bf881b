import { hash } from "node:crypto";
import { chmodSync, cpSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { machO } from "../../../test/support/binaries.ts";
import {
  filesIn,
  installed,
  isWindows,
  project,
  root,
  tempFolder,
  writeTree,
} from "../../../test/support/folders.ts";
import { bundlewright, cli, resultOf, run, start, succeed, until } from "../../../test/support/programs.ts";
import { noise } from "../../../test/support/samples.ts";

test("ends with the path, size, file count and time", async () => {
  const folder = project();
  const { status, stdout, stderr } = await bundlewright(["dist"], { cwd: folder });
  expect([status, stderr]).toEqual([0, ""]);
  const [, path, digest] =
    /^(target.bundle.shop-1\.4\.0-([0-9a-f]{64})\.zip)\n[\d.]+ k?B, 4 files, \d+\.\d\d s\n$/.exec(stdout);
  expect(hash("sha256", readFileSync(join(folder, path)))).toBe(digest);
});

test("builds every bundle, or the one that is named, where it is told to", async () => {
  const folder = project({ "worker.js": "", "bundle.yml": "bundles: { worker: { main: worker.js } }" });
  expect((await resultOf(["dist", folder])).bundles).toMatchObject([{ name: "shop" }, { name: "worker" }]);
  const cwd = tempFolder();
  await resultOf(["dist", folder, "--bundle", "worker", "--out", "here", "--no-cache"], { cwd });
  expect(filesIn(cwd)).toEqual([expect.stringMatching(/^here\/worker-1\.4\.0-/)]);
});

test("points to include for what it left out, and a dry run says why and writes nothing", async () => {
  const tree = { ".gitignore": "views\n", "views/a.ejs": "", ...installed("node_modules/ejs") };
  const cwd = project(tree, { dependencies: { ejs: "*" } });
  const before = filesIn(cwd);
  const { stdout } = await bundlewright(["dist", "--dry-run"], { cwd });
  expect(stdout).toContain("shop-1.4.0/shop/node_modules/ejs/index.js  (a dependency of shop)");
  expect(stdout).toContain("Left out: views  (ignored by git)");
  expect(filesIn(cwd)).toEqual(before);
  expect((await bundlewright(["dist"], { cwd })).stderr).toMatch(/^Left out: views\. .*"include"/);
});

test("takes secrets from the caller's environment, and prints none", async () => {
  const options = {
    cwd: project({ "bundle.yml": "environments: { live: { secrets: [KEY] } }" }),
    env: { KEY: "hush-hush" },
  };
  for (const flags of [[], ["--json"], ["--dry-run"], ["--dry-run", "--json"]]) {
    const { status, stdout, stderr } = await bundlewright(
      ["dist", "--environment", "live", ...flags],
      options,
    );
    expect(status).toBe(0);
    expect(stdout).toContain("shop-live");
    expect(stdout + stderr).not.toContain("hush");
  }
});

test("on a Mac, native code for that machine gets a warning unless the platform is stated", async () => {
  const pretend =
    'Object.defineProperties(process, { platform: { value: "darwin" }, arch: { value: "arm64" } });';
  const cwd = project({ "addon.node": machO(), "mac.cjs": pretend });
  const dist = () => run([process.execPath, "--require", "./mac.cjs", cli, "dist", "--dry-run"], { cwd });
  expect(await dist()).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/darwin-arm64, and will not run on Linux/),
  });
  writeTree({ "bundle.yml": "platform: darwin-arm64" }, cwd);
  expect(await dist()).toMatchObject({ status: 0, stderr: "" });
});

test("init, then dist", async () => {
  const cwd = project();
  expect((await bundlewright(["init"], { cwd })).stdout).toContain("Wrote bundle.yml\nWrote package.json\n");
  expect((await resultOf(["dist"], { cwd })).bundles).toHaveLength(1);
});

test.each([
  [["dist", "--nope"]],
  [["nope"]],
  [[]],
  [["run"]],
  [["run", "a", "--scale", "1.5"]],
  [["dist", "a", "b"]],
])("%j is wrong usage", async (args) => {
  expect(await bundlewright(args)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/help/),
  });
});

test("gives problems as JSON when asked to", async () => {
  const folder = project({ "bundle.yml": "memroy: 1" });
  const { status, stdout } = await bundlewright(["dist", folder, "--json"]);
  expect(status).toBe(1);
  expect(JSON.parse(stdout).problems).toMatchObject([
    { code: "config-unknown-key", file: join(folder, "bundle.yml"), line: 1 },
  ]);
});

function expectOneMessage({ status, stdout, stderr }, folder, message) {
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toMatch(/^[^\n]+ \[[a-z-]+\]\n {2}fix: [^\n]+\n$/);
  expect(stderr).toMatch(message);
  expect(filesIn(join(folder, "target"))).toEqual([]);
}

test.each([
  [
    "a missing entry file",
    {},
    { main: "none.js" },
    /^package.json:4: the entry file "none.js" does not exist/,
  ],
  [
    "a dependency that is not installed",
    {},
    { dependencies: { gone: "1" } },
    /^package.json:6: "gone".* is not installed/,
  ],
  [
    "an incomplete dependency",
    { "node_modules/half/a.js": "" },
    { dependencies: { half: "1" } },
    /"half".* is incomplete/,
  ],
])("%s ends with one message and no file", async (_, tree, manifest, message) => {
  const cwd = project(tree, manifest);
  expectOneMessage(await bundlewright(["dist"], { cwd }), cwd, message);
});

describe.skipIf(isWindows)("on a POSIX system", () => {
  test.each([
    ["file", "data/a.bin", 10],
    ["file among many bytes", "data/a.bin", 3_000_000],
    ["folder", "data", 10],
  ])("an unreadable %s ends with one message and no file, unless it is ignored", async (_, path, size) => {
    const cwd = project({ "data/a.bin": noise(size) });
    // Root can read anything, so the command runs as nobody, from a copy that nobody can read.
    const tool = tempFolder();
    for (const name of ["dist", "package.json"])
      cpSync(join(root, name), join(tool, name), { recursive: true });
    await succeed(["chmod", "-R", "a+rwX", cwd, tool]);
    chmodSync(join(cwd, path), 0);
    const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
    const node = user.uid ? join(tool, "node") : process.execPath;
    if (user.uid) cpSync(process.execPath, node, { dereference: true });
    const dist = (...flags) => run([node, join(tool, "dist/cli.js"), "dist", ...flags], { cwd, ...user });
    const refused = await dist();
    writeTree({ ".gitignore": "data" }, cwd);
    const ignored = await dist("--out", "out");
    chmodSync(join(cwd, path), 0o755);
    expectOneMessage(refused, cwd, new RegExp(`^${path}: cannot read it: permission denied`));
    expect(ignored.status, ignored.stderr).toBe(0);
  });

  test("a write that fails midway ends with one message and no file", async () => {
    const cwd = project({ "a.bin": noise(6_000_000) });
    const result = await run(
      ["sh", "-c", 'ulimit -f 2000 && exec "$@"', "sh", process.execPath, cli, "dist"],
      { cwd },
    );
    expectOneMessage(result, cwd, /^target\/bundle: cannot write it/);
  });

  test("an interrupted build leaves nothing", async () => {
    const cwd = project({ zeros: "" });
    await succeed([process.execPath, "-e", 'fs.truncateSync("zeros", 2e10)'], { cwd });
    const running = start([process.execPath, cli, "dist", "--no-cache"], { cwd });
    await until(() =>
      expect(filesIn(join(cwd, "target"))).toEqual([expect.stringContaining("bundle/.pending-")]),
    );
    running.child.kill("SIGINT");
    await running.closed;
    expect([running.status, filesIn(join(cwd, "target"))]).toEqual([130, []]);
  });

  test("the digest ignores folder, order of creation, times, zone, umask, locale and SOURCE_DATE_EPOCH", async () => {
    const tree = {
      "package.json": { name: "shop", main: "server.js", dependencies: { a: "1" } },
      "server.js": "",
      ...Object.fromEntries([..."aBcDéZ_"].map((name) => [`lib/${name}.js`, name])),
      ...installed("node_modules/a"),
    };
    const first = writeTree(tree);
    const second = writeTree(
      Object.fromEntries(Object.entries(tree).reverse()),
      join(tempFolder(), "much/deeper/größe 日本"),
    );
    for (const path of filesIn(second)) {
      chmodSync(join(second, path), 0o600);
      utimesSync(join(second, path), 86_400, 86_400);
    }
    const digestOf = async (cwd, umask, env) => {
      const command = [
        "sh",
        "-c",
        `umask ${umask} && exec "$@"`,
        "sh",
        process.execPath,
        cli,
        "dist",
        "--json",
      ];
      return JSON.parse(await succeed(command, { cwd, env })).bundles[0].digest;
    };
    const digest = await digestOf(first, "022", { TZ: "UTC" });
    expect(await digestOf(second, "077", { TZ: "Asia/Tokyo", LC_ALL: "sv_SE.UTF-8" })).toBe(digest);
    expect(await digestOf(first, "022", { SOURCE_DATE_EPOCH: "0" })).toBe(digest);
  });
});
