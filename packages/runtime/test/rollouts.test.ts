import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project } from "../../../test/support/folders.ts";
import { freePort, until } from "../../../test/support/programs.ts";
import { app, ask, bundleOf, isAlive, listenTo, serve } from "../../../test/support/runtime.ts";

const saying = (word) => app(`response.end("${word}")`);
const deployer = (runtime) => async (source, config, options) =>
  runtime.client.deploy((await bundleOf(source, config)).path, options);

test("preDeploy runs once with the new code and its configuration, before traffic moves, in a folder that lasts", async () => {
  const runtime = await serve();
  const file = 'process.env.BUNDLE_DATA_DIR + "/migrations"';
  async function deploy(word) {
    const folder = project({
      "server.js": app(`response.end("${word}:" + require("node:fs").readFileSync(${file}))`),
      "migrate.js": `fetch("${runtime.proxyUrl}").then(async (reply) => require("node:fs").appendFileSync(${file},
        " ${word}-" + process.env.LEVEL + "-after-" + (reply.ok ? (await reply.text())[0] : "none")));`,
      "bundle.yml": "preDeploy: node migrate.js\nenvironments: { live: { env: { LEVEL: warn } } }",
    });
    const configuration = word === "A" ? (await build(folder, { environment: "live" })).path : undefined;
    return runtime.client.deploy((await build(folder)).path, { configuration, scale: 2 });
  }
  await deploy("A");
  await deploy("B");
  const migrations = " A-warn-after-none B-warn-after-A";
  expect((await runtime.get()).text).toBe(`B:${migrations}`);
  await runtime.client.rollback("shop");
  expect((await runtime.get()).text).toBe(`A:${migrations}`);
  for (const { bundleId } of await runtime.list()) {
    await runtime.client.stop(bundleId);
    await runtime.client.unload(bundleId);
  }
  expect(readFileSync(join(runtime.dataDir, "data/shop/migrations"), "utf8")).toBe(migrations);
});

test("old releases are pruned, but not the five to roll back to, nor one that was loaded by hand", async () => {
  const runtime = await serve();
  const deploy = deployer(runtime);
  const byHand = await runtime.client.load((await bundleOf(saying("by hand"))).path);
  const ids = [];
  for (let count = 0; count < 8; count++) ids.push((await deploy(saying(count))).bundleId);
  expect((await runtime.list()).map(({ bundleId }) => bundleId).sort()).toEqual(
    [byHand.bundleId, ...ids.slice(2)].sort(),
  );
  expect(filesIn(join(runtime.dataDir, "archives"))).toHaveLength(7);
  for (let count = 6; count >= 2; count--) {
    await runtime.client.rollback("shop");
    expect((await runtime.get()).text).toBe(String(count));
  }
});

test("after a rollback, the logs of the release that was taken back can still be read", async () => {
  const runtime = await serve();
  const deploy = deployer(runtime);
  await deploy(saying("good"));
  const { bundleId } = await deploy(`console.log("a late fault"); ${saying("bad")}`);
  await runtime.client.rollback("shop");
  await expect(runtime.client.rollback("shop")).rejects.toThrow("no earlier good release");
  expect(await runtime.logs(bundleId)).toEqual(["a late fault"]);
});

test("a failed check names the address and its answer, and the check's Host can be set", async () => {
  const runtime = await serve();
  const deploy = deployer(runtime);
  const quick = { timeoutSeconds: 4 };
  const redirecting = app(
    'console.log("to https"); response.writeHead(301, { location: "https://shop.invalid" }).end()',
  );
  const choosy = app(
    'response.statusCode = request.headers.host === "shop.test" ? 200 : 421; response.end()',
  );
  await Promise.all([
    expect(
      deploy(redirecting, { name: "a", health: "/up", endpoints: { web: { hosts: ["a.test"] } } }, quick),
    ).rejects.toThrow(/http:\/\/127\.0\.0\.1:\d+\/up gave status 301.*\| to https/s),
    expect(deploy(choosy, { health: "/up" }, quick)).rejects.toThrow("/up gave status 421"),
  ]);
  expect(await deploy(choosy, { health: "/up", healthHost: "shop.test" })).toMatchObject({
    state: "succeeded",
  });
});

test("a release that dies under its first traffic gives it back to the old one", async () => {
  const runtime = await serve({ flags: ["--probation", "60"] });
  await runtime.run(await bundleOf(saying("old")));
  const onStep = (text) => text.includes("has the traffic") && void runtime.get("/", { method: "POST" });
  await expect(deployer(runtime)(app("process.exit(5)"), {}, { onStep })).rejects.toThrow(
    "exited with status 5",
  );
  expect((await runtime.get()).text).toBe("old");
});

test("an open event stream holds a deploy up for the drain limit at most, even if the app waits for it", async () => {
  const runtime = await serve({ flags: ["--drain-timeout", "0.5"] });
  const deploy = deployer(runtime);
  await deploy(`const server = ${app('response.write("data:" + process.pid + "\\nevent:pid\\n\\n")')}
    process.on("SIGTERM", () => server.close());`);
  const stream = await listenTo(runtime.proxyUrl);
  await until(() => expect(stream.events).toHaveLength(1));
  await deploy(saying("new"));
  expect([(await runtime.get()).text, isAlive(Number(stream.events[0][1]))]).toEqual(["new", false]);
});

test("what an app writes into its own folder reaches no other release", async () => {
  const runtime = await serve();
  async function deploy(word) {
    const source = `// ${word}\n${app(`const fs = require("node:fs");
      const found = [fs.readFileSync("shared.txt", "utf8"), fs.existsSync("added.txt")];
      fs.appendFileSync("shared.txt", " changed"); fs.writeFileSync("added.txt", ""); response.end(found.join());`)}`;
    await runtime.client.deploy(
      (await build(project({ "server.js": source, "shared.txt": "as built" }))).path,
    );
    expect((await runtime.get()).text, word).toBe("as built,false");
  }
  for (const word of ["A", "B", "C", "A"]) await deploy(word);
});

test("with a fixed port the old release stops first, and comes back if the new one fails", async () => {
  const runtime = await serve();
  const deploy = deployer(runtime);
  const bindPort = await freePort();
  const config = { endpoints: { web: { bindPort } } };
  await deploy(saying("A"), config);
  await expect(deploy("process.exit(1)", config)).rejects.toThrow("exited with status 1");
  expect((await ask(`http://127.0.0.1:${bindPort}`, "/")).text).toBe("A");
  const { steps } = await deploy(saying("B"), config);
  expect([steps[0].text, (await runtime.get()).text]).toEqual([expect.stringContaining("fixed port"), "B"]);
});

test("a stop cancels a rollout that hangs", async () => {
  const runtime = await serve();
  const deploy = deployer(runtime);
  const { bundleId } = await deploy(saying("A"));
  const steps = [];
  const hanging = deploy(saying("B"), { preDeploy: "sleep 600" }, { onStep: (text) => steps.push(text) });
  const cancelled = expect(hanging).rejects.toThrow("cancelled by a stop");
  await until(() => expect(steps).toContain("Running preDeploy"));
  await runtime.client.stop(bundleId);
  await cancelled;
  expect((await runtime.list()).flatMap(({ bundleExecutions }) => bundleExecutions)).toEqual([]);
});
