import { join } from "node:path";
import { openBundle } from "@bundlewright/core";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { filesIn, project, tempFolder } from "../support/folders.ts";
import { cli, succeed } from "../support/programs.ts";
import { app } from "../support/runtime.ts";
import { python } from "./tools.ts";

/**
 * ConductR's command line calls the address of its old sandbox whatever it is told, so it only ever
 * runs in a network namespace that has nothing but loopback.
 */
function isolated(script, variables) {
  const prelude = 'set -e; ip link set lo up; original() { "$PYTHON" "$LAUNCHER" "$@" </dev/null; }';
  const cwd = tempFolder();
  const env = {
    HOME: cwd,
    CONDUCTR_OFFLINE_MODE: "1",
    PYTHON: python,
    LAUNCHER: join(import.meta.dirname, "conductr.py"),
    NODE: process.execPath,
    CLI: cli,
    ...variables,
  };
  // A namespace for processes too: when the script ends, so does all that it started.
  return succeed(
    ["unshare", "--map-root-user", "--net", "--pid", "--kill-child", "sh", "-c", `${prelude}\n${script}`],
    { cwd, env },
  );
}

test("bndl accepts our descriptor, and we read what it makes of it", async () => {
  const config = {
    description: 'The "shop"',
    health: "/up",
    endpoints: { web: { hosts: ["shop.test"] }, db: { protocol: "tcp", acls: [{ tcp: [5432] }] } },
  };
  const { path } = await build(project(), { config });
  const OUT = tempFolder();
  await isolated('original bndl "$BUNDLE" -o "$OUT/changed.zip" --memory 1000', { BUNDLE: path, OUT });
  expect(filesIn(OUT)).toEqual(["changed.zip"]);
  const { descriptor } = await openBundle(path);
  expect((await openBundle(join(OUT, "changed.zip"))).descriptor).toEqual({ ...descriptor, memory: 1000 });
});

test("conduct loads our bundle into our runtime, runs it, lists it, stops it and unloads it", async () => {
  const folder = project({
    "server.js": app("response.end(process.env.WORD)"),
    "bundle.yml": "environments: { live: { env: { WORD: answered } } }",
  });
  const variables = {
    BUNDLE: (await build(folder)).path,
    CONFIGURATION: (await build(folder, { environment: "live" })).path,
  };
  // Our runtime has no event stream for conduct to wait on, so our own commands do the waiting.
  const output = await isolated(
    `mkfifo ready; "$NODE" "$CLI" serve --no-auth --json --data-dir data >ready &
    read -r _ <ready
    conduct() { original conduct "$@" --host 127.0.0.1; }
    conduct load "$BUNDLE" "$CONFIGURATION"
    conduct run shop --scale 2 --no-wait
    "$NODE" "$CLI" run shop --scale 2
    conduct info
    "$NODE" -e 'fetch("http://127.0.0.1:9000").then((reply) => reply.text()).then(console.log)'
    conduct stop shop --no-wait
    "$NODE" "$CLI" stop shop
    conduct unload shop
    "$NODE" "$CLI" info --json`,
    variables,
  );
  expect(output).toMatch(/^\w{7}-\w{7} +shop +1\.4\.0 +1 +0 +2 +web/m);
  expect(output).toContain("\nanswered\n");
  expect(output).toContain('"bundles": []');
});
