import { join } from "node:path";
import { expect, test } from "vitest";
import { project, tempFolder, writeTree } from "../support/folders.ts";
import { until } from "../support/programs.ts";
import { app, serve } from "../support/runtime.ts";
import { expectListed } from "./listing.ts";

/** What lies below these has a format of its own. */
const FOREIGN = /\.(descriptor|bundleConfig|items\[\])$/;

/** The path and the type of each value. */
function shapeOf(value, path) {
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => shapeOf(item, `${path}[]`))];
  if (value === null || typeof value !== "object" || FOREIGN.test(path))
    return [`${path}: ${value === null ? "null" : typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => shapeOf(inner, `${path}.${key}`));
}

const installed = (version) => ({
  "node_modules/a/package.json": JSON.stringify({ name: "a", version, license: "MIT" }),
  "node_modules/a/index.js": "",
});

test("every key that a command ever gave with --json is still there, with its type", async () => {
  const runtime = await serve();
  const cwd = project(
    { "server.js": `console.log("up"); ${app("response.end()")}`, ".env": "", ...installed("1.0.0") },
    { dependencies: { a: "1" }, description: "A shop", license: "MIT" },
  );
  const lines = shapeOf(JSON.parse(runtime.running.stdout), "serve ");
  async function given(command, args = [], status = 0) {
    const ended = await runtime.commandIn(cwd, [...command.split(" "), ...args, "--json"]);
    expect(ended.status, ended.stderr).toBe(status);
    const result = JSON.parse(ended.stdout);
    lines.push(...shapeOf(result, `${status === 0 ? command : "failure"} `));
    return result;
  }

  await given("init");
  const [first] = (await given("dist")).bundles;
  writeTree(
    { ...installed("1.1.0"), "bundle.yml": "environments: { live: { env: { A: b } } }", "new.txt": "" },
    cwd,
  );
  const [second] = (await given("dist")).bundles;
  const repository = tempFolder();
  await given("publish", [first.path, "--to", repository]);
  await Promise.all([
    given("dist --dry-run"),
    given("dist --environment", ["live"]),
    given("inspect", [first.path]),
    given("inspect --why", ["a", first.path]),
    given("diff", [first.path, second.path]),
    given("verify", [first.path]),
    given("bndl", [first.path, "-o", join(tempFolder(), "a.zip")]),
    given("kube", [first.path, "--image", `127.0.0.1:1/shop@sha256:${first.digest}`]),
    given("publish", [second.path, "--to", repository, "--commit", "0123abc"]),
    given("token create", ["ci", "--bundle", "shop"]),
  ]);

  const { bundleId } = await given("load", [first.path]);
  await given("run", ["shop"]);
  await given("deploy", ["--environment", "live"]);
  await given("rollback", ["shop"]);
  await until(async () => expect(await runtime.logs()).toContain("up"));
  await Promise.all([
    given("fetch", ["shop", "--from", repository, "--out", tempFolder()]),
    given("list", ["--from", repository]),
    ...["history", "logs", "events"].map((command) => given(command, ["shop"])),
    ...["info", "service-names", "acls http", "members", "agents", "token list"].map((command) =>
      given(command),
    ),
  ]);
  await given("stop", ["shop"]);
  await given("unload", [bundleId]);
  await given("unload --all", ["shop"]);
  writeTree({ "bundle.yml": "memroy: 1GB" }, cwd);
  await given("dist", [], 1);

  expectListed(lines, "json-output.txt");
});
