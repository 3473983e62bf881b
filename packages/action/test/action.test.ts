import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { action, reaching, saying, scalesOf, startStep, step } from "../../../test/support/action.ts";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, installed, project, tempFolder } from "../../../test/support/folders.ts";
import { listen, pass } from "../../../test/support/gateway.ts";
import { startGitHub } from "../../../test/support/github.ts";
import { until } from "../../../test/support/programs.ts";
import { serve } from "../../../test/support/runtime.ts";
import { prose } from "../../../test/support/samples.ts";
import { originalServer } from "../../delivery/test/original-server.ts";

test("with no other input it only builds, on threads, the same digest as dist", async () => {
  const workspace = saying("one", { "large.txt": prose(5_000_000) });
  const { status, outputs } = await step(workspace, {}, { BUNDLEWRIGHT_CACHE_DIR: tempFolder() });
  const { digest } = await build(workspace);
  const path = join(workspace, `target/bundle/shop-1.4.0-${digest}.zip`);
  const own = { "bundle-path": path, digest, name: "shop", version: "1.4.0" };
  expect([status, outputs]).toEqual([0, { ...own, bundles: JSON.stringify({ shop: own }) }]);
});

test("every bundle is published and rolled out, with secrets masked first and kept out of workspace and repository", async () => {
  const runtime = await serve();
  const repository = tempFolder();
  const config =
    "environments: { live: { scale: 2, secrets: [KEY] } }\nbundles: { worker: { endpoints: { web: { hosts: [worker.test] } } } }";
  const workspace = saying("key=", { "bundle.yml": config });
  const inputs = { repository, environment: "live", "github-token": "ghs_own", ...reaching(runtime) };
  const { status, stdout, outputs, summary } = await step(workspace, inputs, { KEY: "hush" });
  expect(status, stdout).toBe(0);
  expect([...Object.keys(outputs), "image"].sort()).toEqual(Object.keys(action.outputs).sort());
  const [shop, worker] = await runtime.list();
  expect(outputs).toMatchObject({ reference: `shop:1.4.0-${outputs.digest}`, "bundle-id": shop.bundleId });
  expect(JSON.parse(outputs.bundles).worker["bundle-id"]).toBe(worker.bundleId);
  expect([await scalesOf(runtime), await (await fetch(outputs.url)).text()]).toEqual([[2, 2], "key=hush"]);
  const lines = stdout.split("\n");
  expect(lines.slice(0, 3)).toEqual([runtime.token, "ghs_own", "hush"].map((one) => `::add-mask::${one}`));
  expect(lines.slice(3).join() + summary).not.toMatch(new RegExp(`hush|ghs_own|${runtime.token}`));
  expect([...filesIn(workspace), ...filesIn(repository)].filter((path) => path.includes("live"))).toEqual([]);
  for (const text of [
    "shop 1.4.0",
    "worker 1.4.0",
    outputs.digest,
    "No release of this name",
    "has the traffic",
    `href="${outputs.url}"`,
  ])
    expect(summary).toContain(text);
});

test("a report verifies and compares, and neither publishes nor deploys", async () => {
  const runtime = await serve();
  const using = (packages, source = undefined) =>
    project(
      Object.assign(
        { "server.js": source ?? "require('node:http').createServer().listen(process.env.PORT)" },
        ...Object.entries(packages).map(([name, version]) => installed(`node_modules/${name}`, version)),
      ),
      { dependencies: packages },
    );
  await runtime.client.deploy((await build(using({ kept: "1.0.0", gone: "1.0.0" }))).path);
  const repository = tempFolder();
  const inputs = { mode: "report", repository, ...reaching(runtime) };
  const { status, summary } = await step(using({ kept: "1.1.0", come: "2.0.0" }), inputs);
  expect([status, filesIn(repository), await scalesOf(runtime)]).toEqual([0, [], [1]]);
  expect(summary).toMatch(/Against <code>1.4.0<\/code>.*Size: [\d.]+ kB -&#62; [\d.]+ kB \([+-]/);
  expect(summary).toContain("<pre>+ come@2.0.0&#10;- gone@1.0.0&#10;~ kept 1.0.0 -&#62; 1.1.0</pre>");
  expect(summary).toContain("Verified");

  const broken = using({}, "process.exit(3)");
  const fromFork = { ...inputs, "control-token": "" };
  expect(await step(broken, fromFork)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^::warning .*nothing is compared.*^::error title=verify-failed/ms),
  });
  expect((await step(broken, { ...fromFork, verify: "false" })).status).toBe(0);
});

test("what a service prints is neither a workflow command nor markup", async () => {
  const runtime = await serve();
  const printed = ["::warning::mine", "##[error]mine", "", "</pre><img src=x>", "", "# [a](b)"];
  const workspace = project({
    "server.js": `console.log(${JSON.stringify(printed.join("\n"))}); process.exit(1);`,
  });
  const { status, stdout, summary } = await step(workspace, reaching(runtime));
  expect(status).toBe(1);
  expect(stdout.split("\n").filter((line) => line.includes("mine"))).toEqual([
    expect.stringMatching(/^::error title=rollout-failed::.*::warning::mine/),
  ]);
  expect(summary.trimEnd()).not.toMatch(/<img|\n\n|^[^<]/m);
  expect(summary).toContain("&#60;img src=x&#62;");
});

test("a job that is cancelled leaves the rollout to the runtime, and no secret on the runner", async () => {
  const runtime = await serve();
  const [gate, RUNNER_TEMP] = [join(tempFolder(), "gate"), tempFolder()];
  const config = {
    preDeploy: `until [ -e '${gate}' ]; do sleep 0.05; done`,
    environments: { live: { secrets: ["KEY"] } },
  };
  const running = startStep(
    saying("key=", { "bundle.yml": config }),
    { environment: "live", ...reaching(runtime) },
    { KEY: "hush", RUNNER_TEMP },
  );
  await until(() => expect(running.stdout).toContain("Running preDeploy"));
  expect(filesIn(RUNNER_TEMP)).toHaveLength(1);
  running.child.kill("SIGINT");
  await running.closed;
  expect([running.status, filesIn(RUNNER_TEMP)]).toEqual([130, []]);
  writeFileSync(gate, "");
  await until(async () => expect((await runtime.get()).text).toBe("key=hush"));
});

test("load and scale works on a server with only ConductR's routes, which never closes a connection", async () => {
  const server = await originalServer();
  const lingering = await listen(
    (request, response) => pass(request, response, server.url),
    (one) => Object.assign(one, { keepAliveTimeout: 3_600_000 }),
  );
  const inputs = { mode: "load", "control-url": lingering, "control-token": "any" };
  await step(saying("one"), { ...inputs, scale: "2" });
  const { status, outputs } = await step(saying("two"), inputs);
  expect([status, outputs["bundle-id"]]).toEqual([0, server.bundles[1].bundleId]);
  expect(server.bundles.map(({ bundleExecutions }) => bundleExecutions.length)).toEqual([0, 2]);
  expect(server.requests.filter((one) => /deployments/.test(one))).toEqual([]);
});

test("load and scale refuses to drop the configuration that a service runs with", async () => {
  const runtime = await serve();
  const inputs = { mode: "load", ...reaching(runtime) };
  const workspace = saying("key=", { "bundle.yml": "environments: { live: { secrets: [KEY] } }" });
  await step(workspace, { ...inputs, environment: "live" }, { KEY: "hush" });
  expect(await step(workspace, inputs)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("would drop"),
  });
  expect([(await runtime.get()).text, await scalesOf(runtime)]).toEqual(["key=hush", [1]]);
});

test("an environment with nowhere to go is warned of", async () => {
  expect((await step(saying("one"), { environment: "live" })).stdout).toMatch(
    /^::warning .*nothing is deployed/m,
  );
});

test("the workflow's own token publishes to Releases, and a read-only one is told its missing permission", async () => {
  const github = await startGitHub();
  const publish = (token) =>
    step(
      saying("one"),
      { repository: `github://${github.repository}`, "github-token": token },
      { GITHUB_API_URL: github.apiUrl },
    );
  expect(await publish(github.readOnlyToken)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('"contents: write"'),
  });
  expect(github.requests.filter(({ method }) => method === "POST")).toHaveLength(1);
  expect((await publish(github.token)).status).toBe(0);
  expect(github.releases).toMatchObject([{ tag_name: "shop@1.4.0" }]);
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
  [{ verify: "yes" }, {}, /the input "verify" is "yes".*true, false/],
  [{ image: "a/b" }, {}, /the input "image" has no meaning in the mode "deploy"/],
  [
    { mode: "rollback", "control-url": "http://127.0.0.1:1", "control-token": "any" },
    { "bundle.yml": "bundles: { worker: {} }" },
    /Set the input "name" to one of shop, worker/,
  ],
])("inputs %j with files %j fail before any work", async (inputs, tree, message) => {
  const workspace = project(tree);
  expect(await step(workspace, inputs)).toMatchObject({ status: 1, stdout: expect.stringMatching(message) });
  expect(filesIn(join(workspace, "target"))).toEqual([]);
});
