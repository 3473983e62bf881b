import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { elfFor, portableExecutable } from "../../../test/support/binaries.ts";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, installed, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { bundlewright } from "../../../test/support/programs.ts";
import { app, bundleOf, ECHO, isAlive, serve } from "../../../test/support/runtime.ts";

test("a bundle that starts is verified, and neither a process nor a file is left", async () => {
  const note = join(tempFolder(), "pid");
  const { path } = await bundleOf(
    `require("node:fs").writeFileSync(${JSON.stringify(note)}, String(process.pid)); ${ECHO}`,
    { health: "/up" },
  );
  const TMPDIR = tempFolder();
  expect(await bundlewright(["verify", path], { env: { TMPDIR } })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Verified shop/),
  });
  expect([isAlive(Number(readFileSync(note, "utf8"))), readdirSync(TMPDIR)]).toEqual([false, []]);
});

test("a package that only the project has is missed, wherever the temporary folder is", async () => {
  const cwd = project({
    "server.js": `require(process.env.NAME ?? "extra"); ${ECHO}`,
    "tmp/": "",
    ...installed("node_modules/extra"),
  });
  const env = { TMPDIR: join(cwd, "tmp"), NODE_PATH: join(cwd, "node_modules") };
  const failed = await bundlewright(["dist", "--verify"], { cwd, env });
  expect(failed).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/exited with status 1. Its last output:[\s\S]*Cannot find module 'extra'/),
  });
  writeTree({ "bundle.yml": "include: [node_modules/extra]" }, cwd);
  expect((await bundlewright(["dist", "--verify"], { cwd, env })).status).toBe(0);
});

test("a program that only npx puts on the PATH is missed", async () => {
  const cwd = project({
    "server.js": `require("node:child_process").execFileSync("helper"); ${ECHO}`,
    "node_modules/.bin/helper": "#!/bin/sh\n",
  });
  chmodSync(join(cwd, "node_modules/.bin/helper"), 0o755);
  const env = { PATH: `${join(cwd, "node_modules/.bin")}:${process.env.PATH}` };
  expect(await bundlewright(["dist", "--verify"], { cwd, env })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("helper ENOENT"),
  });
});

test("a health path that never answers well is named with its status and the last output", async () => {
  const { path } = await bundleOf(
    app('console.log("no database"); response.statusCode = 503; response.end();'),
    { health: "/up" },
  );
  const { status, stderr } = await bundlewright(["verify", path, "--timeout", "5"]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/not ready in 5 s: http:.*\/up gave status 503. Its last output:\n +no database/),
  ]);
});

test("an app that needs its environment is tried with it", async () => {
  const cwd = project({
    "server.js": `if (!process.env.KEY) process.exit(1); ${ECHO}`,
    "bundle.yml": "environments: { live: { secrets: [KEY] } }",
  });
  const options = { cwd, env: { KEY: "hush" } };
  expect((await bundlewright(["dist", "--verify"], options)).status).toBe(1);
  expect((await bundlewright(["dist", "--verify", "--environment", "live"], options)).status).toBe(0);
  const archives = filesIn(join(cwd, "target"))
    .filter((path) => path.endsWith(".zip"))
    .reverse();
  expect((await bundlewright(["verify", ...archives], { cwd: join(cwd, "target") })).status).toBe(0);
});

test("a changed file is refused before anything runs", async () => {
  const { path } = await bundleOf(ECHO);
  const changed = join(
    writeTree({ [basename(path)]: Buffer.concat([readFileSync(path), Buffer.from("x")]) }),
    basename(path),
  );
  expect(await bundlewright(["verify", changed])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("[digest-mismatch]"),
  });
});

test("a bundle for another platform or another Node is refused by verify and on load, and so is a second bundle", async () => {
  const runtime = await serve();
  const otherNode = `linux-${process.arch}-node18`;
  for (const [platform, binary, named] of [
    ["win32-x64", portableExecutable(), "win32-x64"],
    [otherNode, elfFor({ cpu: process.arch, abi: 108 }), "for Node 18 (ABI 108)"],
  ]) {
    const { path } = await build(project({ "addon.node": binary }), { config: { platform } });
    for (const { status, stderr } of [
      await runtime.command("load", path),
      await bundlewright(["verify", path]),
    ]) {
      expect([status, stderr]).toEqual([
        1,
        expect.stringContaining(`${named}, and this machine is ${process.platform}`),
      ]);
    }
  }
  const twins = [await bundleOf("1"), await bundleOf("2")].map(({ path }) => path);
  expect((await runtime.command("load", ...twins)).stderr).toContain("this is a second bundle");
  expect(await runtime.list()).toEqual([]);
});
