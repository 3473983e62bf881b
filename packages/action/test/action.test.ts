import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project, root, tempFolder } from "../../../test/support/folders.ts";
import { run } from "../../../test/support/programs.ts";
import { app, serve } from "../../../test/support/runtime.ts";
import { prose } from "../../../test/support/samples.ts";

const action = load(readFileSync(join(root, "action.yml"), "utf8"));

/** Starts the Action as GitHub's runner does, from a checkout with nothing installed. */
async function step(workspace, inputs, env = {}) {
  const checkout = tempFolder();
  for (const path of ["package.json", "packages/action/package.json", "packages/action/dist"]) {
    cpSync(join(root, path), join(checkout, path), { recursive: true });
  }
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(Object.keys(inputs)));
  const given = Object.entries(action.inputs).map(([name, input]) => [
    `INPUT_${name.toUpperCase()}`,
    inputs[name] ?? input.default ?? "",
  ]);
  const GITHUB_OUTPUT = join(checkout, "output");
  writeFileSync(GITHUB_OUTPUT, "");
  const variables = { ...Object.fromEntries(given), GITHUB_OUTPUT, GITHUB_WORKSPACE: workspace, ...env };
  const result = await run([process.execPath, join(checkout, action.runs.main)], {
    cwd: workspace,
    env: variables,
  });
  const outputs = [...readFileSync(GITHUB_OUTPUT, "utf8").matchAll(/^(.*)<<.*\n(.*)$/gm)].map(
    ([, name, value]) => [name, value],
  );
  return { ...result, outputs: Object.fromEntries(outputs) };
}

const saying = (word, tree = {}) =>
  project({ "server.js": app(`response.end("${word}" + (process.env.KEY ?? ""))`), ...tree });
const reaching = ({ controlUrl, token }) => ({ "control-url": controlUrl, "control-token": token });
const scales = async (runtime) =>
  (await runtime.list()).map(({ bundleExecutions }) => bundleExecutions.length);

test("with no other input it only builds, on threads, the same digest as dist", async () => {
  const workspace = saying("one", { "large.txt": prose(5_000_000) });
  const { status, outputs } = await step(workspace, {}, { BUNDLEWRIGHT_CACHE_DIR: tempFolder() });
  const { digest } = await build(workspace);
  expect([status, outputs]).toEqual([
    0,
    { digest, "bundle-path": join(workspace, `target/bundle/shop-1.4.0-${digest}.zip`) },
  ]);
});

test("builds, publishes, loads and scales, with secrets masked and kept out of the workspace and the repository", async () => {
  const runtime = await serve();
  const repository = tempFolder();
  const workspace = saying("key=", { "bundle.yml": "environments: { live: { scale: 2, secrets: [KEY] } }" });
  const { status, stdout, outputs } = await step(
    workspace,
    { repository, environment: "live", ...reaching(runtime) },
    { KEY: "hush" },
  );
  expect(status, stdout).toBe(0);
  expect(Object.keys(outputs).sort()).toEqual(Object.keys(action.outputs).sort());
  expect(outputs).toMatchObject({
    reference: `shop:1.4.0-${outputs.digest}`,
    "bundle-id": (await runtime.list())[0].bundleId,
  });
  expect([await scales(runtime), (await runtime.get()).text]).toEqual([[2], "key=hush"]);
  expect(stdout.split("\n").filter((line) => line.includes("hush") || line.includes(runtime.token))).toEqual([
    `::add-mask::${runtime.token}`,
    "::add-mask::hush",
  ]);
  expect([...filesIn(workspace), ...filesIn(repository)].filter((path) => path.includes("live"))).toEqual([]);
});

test("a new release takes over at the same scale, a failed one does not, and an old one comes back by reference", async () => {
  const runtime = await serve();
  const inputs = { repository: tempFolder(), ...reaching(runtime) };
  const first = await step(saying("one"), { ...inputs, scale: "2" });
  await step(saying("two"), inputs);
  expect([await scales(runtime), (await runtime.get()).text]).toEqual([[0, 2], "two"]);

  const failed = await step(
    project({ "server.js": 'console.log("::warning::mine"); process.exit(1);' }),
    inputs,
  );
  expect(failed.status).toBe(1);
  expect(failed.stdout).toMatch(/^::error title=start-failed::.*::warning::mine/m);
  expect(failed.stdout).not.toMatch(/^\s*::warning/m);
  expect([await scales(runtime), (await runtime.get()).text]).toEqual([[0, 2, 0], "two"]);

  const again = await step(tempFolder(), { ...inputs, bundle: first.outputs.reference });
  expect([again.outputs.digest, await scales(runtime), (await runtime.get()).text]).toEqual([
    first.outputs.digest,
    [2, 0, 0],
    "one",
  ]);
});

test("a file that merely lies in the repository's folder is still published", async () => {
  const repository = tempFolder();
  const { path, digest } = await build(saying("one"), { out: join(repository, "incoming") });
  expect((await step(tempFolder(), { repository, bundle: path })).status).toBe(0);
  expect(filesIn(repository)).toContain(`shop/${digest}.json`);
});

test.each([
  [
    { "control-url": "http://127.0.0.1:1" },
    {},
    /^::error title=input-invalid::the input "control-token" is empty/,
  ],
  [{ scale: "many" }, {}, /^::error title=input-invalid::the input "scale" is "many"/],
  [{}, { "bundle.yml": "\nmemroy: 1" }, /^::error title=config-unknown-key,file=bundle.yml,line=2::/],
  [{}, { "bundle.yml": "bundles: { worker: {} }" }, /Set the input "name" to one of shop, worker/],
])("inputs %j with files %j fail before any work", async (inputs, tree, message) => {
  const workspace = project(tree);
  expect(await step(workspace, inputs)).toMatchObject({ status: 1, stdout: expect.stringMatching(message) });
  expect(filesIn(join(workspace, "target"))).toEqual([]);
});
