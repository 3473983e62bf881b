import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesIn, project, tempFolder, writeTree } from "./support/folders.ts";
import { cli, start, until } from "./support/programs.ts";
import { app, bundleOf, serve } from "./support/runtime.ts";
import { AWKWARD_VALUES } from "./support/samples.ts";

const saying = (word) => app(`response.end("${word} " + process.env.LEVEL + " " + process.env.KEY)`);
const live = (level) => `environments: { live: { scale: 2, env: { LEVEL: ${level} }, secrets: [KEY] } }`;

test("deploy builds, rolls out and prints the address; scale and configuration carry over, and roll back with the code", async () => {
  const runtime = await serve();
  const folder = project({ "server.js": saying("A"), "bundle.yml": live("info") });
  const deploy = (...words) => runtime.commandIn(folder, ["deploy", ...words], { KEY: "hush-1" });
  const state = async () => [
    (await runtime.get()).text,
    (await runtime.list()).flatMap(({ bundleExecutions }) => bundleExecutions).length,
  ];

  const first = await deploy("--environment", "live");
  expect(first.stdout, first.stderr).toMatch(/^Deployed shop 1\.4\.0 \(\w{7}-\w{7}\) at scale 2\nhttp:/);
  expect(await (await fetch(first.stdout.split("\n")[1])).text()).toBe("A info hush-1");
  const before = await runtime.list();
  expect(await deploy()).toMatchObject({ status: 0, stdout: expect.stringContaining("Already running") });
  expect(await runtime.list()).toEqual(before);

  writeTree({ "bundle.yml": live("warn") }, folder);
  await deploy("--environment", "live");
  expect(await state()).toEqual(["A warn hush-1", 2]);
  project({ "server.js": saying("B") }, { version: "2.0.0" }, folder);
  expect((await deploy()).stderr).toContain("Keeping the environment live as it was last sent");
  expect((await runtime.command("info", "shop")).stdout).toMatch(/^Environment +live$/m);
  expect(await state()).toEqual(["B warn hush-1", 2]);

  writeTree({ "server.js": 'console.log("cannot reach " + process.env.KEY); process.exit(9);' }, folder);
  const failed = await deploy();
  expect(failed).toMatchObject({ status: 1, stdout: "" });
  expect(failed.stderr).toMatch(
    /the deploy of shop 2\.0\.0 failed: shop exited with status 9.*\| cannot reach /s,
  );
  expect(failed.stderr).not.toContain("hush-1");
  expect(await state()).toEqual(["B warn hush-1", 2]);

  expect((await runtime.command("rollback", "shop")).stdout).toContain("Rolled back to shop 1.4.0");
  expect(await state()).toEqual(["A warn hush-1", 2]);
  await runtime.client.rollback("shop");
  expect(await state()).toEqual(["A info hush-1", 2]);
  await expect(runtime.client.rollback("shop")).rejects.toThrow("there is no earlier good release");

  const rows = (await runtime.command("history", "shop")).stdout.trimEnd().split("\n").slice(1);
  expect(
    rows.map((row) => row.split(/ +/)).map((cells) => [cells[1], cells[2], cells[3], cells[7]].join(" ")),
  ).toEqual([
    "deploy 1.4.0 live succeeded",
    "deploy 1.4.0 live unchanged",
    "deploy 1.4.0 live succeeded",
    "deploy 2.0.0 live succeeded",
    "deploy 2.0.0 live failed:",
    "rollback 1.4.0 live succeeded",
    "rollback 1.4.0 live succeeded",
    "rollback - - failed:",
  ]);
  expect(filesIn(join(folder, "target")).filter((path) => !path.startsWith("bundle/"))).toEqual([
    ".gitignore",
  ]);
});

test("secrets arrive byte for byte, also after a restart, and show in no listing, argument or open file", async () => {
  let runtime = await serve();
  const secrets = { ...AWKWARD_VALUES, EMPTY: undefined, KEY: "hush-2" };
  const names = Object.keys(secrets).filter((name) => secrets[name]);
  const folder = project({
    "server.js": `console.log("key", process.env.KEY); ${app("response.end(JSON.stringify(process.env))")}`,
    "bundle.yml": `environments: { live: { secrets: [${names}] } }`,
  });
  const missing = await runtime.commandIn(folder, ["deploy", "--environment", "live"]);
  expect([missing.status, missing.stderr, await runtime.list()]).toEqual([
    1,
    expect.stringContaining("KEY"),
    [],
  ]);
  const deployed = await runtime.commandIn(folder, ["deploy", "--environment", "live", "--json"], secrets);
  const [{ id }] = JSON.parse(deployed.stdout).rollouts;
  const expected = Object.fromEntries(names.map((name) => [name, secrets[name]]));
  expect(JSON.parse((await runtime.get()).text)).toMatchObject(expected);

  await until(async () => expect(await runtime.logs()).toHaveLength(1));
  const paths = [
    "bundles",
    "bundles/shop",
    "bundles/shop/logs",
    "bundles/shop/events",
    "rollouts?name=shop",
    `rollouts/${id}`,
  ];
  const [
    {
      bundleExecutions: [{ pid }],
    },
  ] = await runtime.list();
  const texts = [
    ...(await Promise.all(paths.map(async (path) => (await runtime.api("GET", path)).text()))),
    deployed.stdout + deployed.stderr + runtime.running.stderr,
    process.platform === "linux" ? readFileSync(`/proc/${pid}/cmdline`, "utf8") : "",
  ];
  expect(texts.filter((text) => text.includes("hush-2"))).toEqual([]);
  const holders = filesIn(runtime.dataDir)
    .map((path) => join(runtime.dataDir, path))
    .filter(
      (file) =>
        file.includes("/archives/") ||
        (statSync(file, { throwIfNoEntry: false })?.isFile() && readFileSync(file).includes("hush-2")),
    );
  expect(holders.length).toBeGreaterThan(1);
  expect(holders.filter((file) => statSync(file).mode & 0o077)).toEqual([]);

  runtime.running.child.kill();
  await runtime.running.closed;
  runtime = await serve({ dataDir: runtime.dataDir });
  await until(async () => expect(JSON.parse((await runtime.get()).text)).toMatchObject(expected));
});

test("a client that is killed leaves the rollout to the runtime, and a second deploy waits for it", async () => {
  const runtime = await serve();
  const gate = join(tempFolder(), "gate");
  const gated = await bundleOf(saying("gated"), { preDeploy: `until [ -e '${gate}' ]; do sleep 0.05; done` });
  const client = start([process.execPath, cli, "deploy", gated.path], {
    env: { BUNDLEWRIGHT_URL: runtime.controlUrl, BUNDLEWRIGHT_TOKEN: runtime.token },
  });
  await until(() => expect(client.stderr).toContain("Running preDeploy"));
  client.child.kill("SIGKILL");

  const steps = [];
  const second = runtime.client.deploy((await bundleOf(saying("second"))).path, {
    onStep: (text) => steps.push(text),
  });
  await until(() => expect(steps).toEqual(["Waiting for 1 earlier rollout"]));
  await expect(runtime.client.run("shop")).rejects.toThrow("a rollout of shop is under way");
  writeFileSync(gate, "");
  await second;
  expect((await runtime.client.history("shop")).map(({ state }) => state)).toEqual([
    "succeeded",
    "succeeded",
  ]);
  expect((await runtime.get()).text).toMatch(/^second/);
});

test("a deploy token reaches its own bundles only, and tokens change while services go on", async () => {
  const runtime = await serve();
  const { token } = await runtime.result("token", "create", "ci", "--bundle", "shop");
  const as = (given, ...words) => runtime.commandIn(tempFolder(), words, { BUNDLEWRIGHT_TOKEN: given });
  const [shop, other] = [await bundleOf(saying("A")), await bundleOf(saying("B"), { name: "bank" })];
  await runtime.client.load(other.path);
  expect((await as(token, "deploy", shop.path)).status).toBe(0);
  expect((await as(token, "deploy", other.path)).stderr).toContain(
    'the token "ci" is for shop, not for "bank"',
  );
  const statusOf = async (given, method, path) =>
    (
      await fetch(`${runtime.controlUrl}/v2/${path}`, {
        method,
        headers: { authorization: `Bearer ${given}` },
      })
    ).status;
  for (const [method, path, status] of [
    ["GET", "bundles/shop/logs", 200],
    ["GET", "bundles/bank/logs", 404],
    ["PUT", "bundles/bank?scale=1", 404],
    ["DELETE", "bundles/bank", 404],
    ["POST", "rollbacks?name=bank", 403],
    ["GET", "tokens", 403],
  ])
    expect.soft(await statusOf(token, method, path), `${method} ${path}`).toBe(status);
  expect(await runtime.client.history("shop")).toMatchObject([{ by: "ci" }]);
  expect(readFileSync(join(runtime.dataDir, "tokens.json"), "utf8")).not.toContain(token);

  const before = await runtime.list();
  const fresh = (await runtime.result("token", "rotate")).token;
  expect([await statusOf(runtime.token, "GET", "bundles"), await statusOf(token, "GET", "bundles")]).toEqual([
    401, 200,
  ]);
  expect((await as(fresh, "token", "revoke", "ci")).stdout).toBe("Revoked ci.\n");
  expect((await as(token, "deploy", shop.path)).stderr).toContain("the token is wrong");
  const after = await fetch(`${runtime.controlUrl}/v2/bundles`, {
    headers: { authorization: `Bearer ${fresh}` },
  });
  expect(await after.json()).toEqual(before);
});

test("a deploy says when it changes the environment, and warns of what that holds", async () => {
  const runtime = await serve();
  const folder = project({
    "server.js": saying("A"),
    "bundle.yml": "environments: { live: {}, staging: { env: { KEY: $KEY } } }",
  });
  const deploy = async (name) => (await runtime.commandIn(folder, ["deploy", "--environment", name])).stderr;
  expect(await deploy("live")).not.toContain("environment");
  expect(await deploy("staging")).toMatch(/\[variable-literal\].*The environment staging replaces live/s);
});

test("an app that listens on no port is told of PORT, by a deploy and by a trial start", async () => {
  const runtime = await serve();
  const folder = project({ "server.js": "setInterval(() => {}, 1000);" });
  const results = await Promise.all([
    runtime.commandIn(folder, ["deploy", "--wait-timeout", "4"]),
    runtime.commandIn(folder, ["dist", "--verify", "--timeout", "4"]),
  ]);
  for (const { stderr } of results) expect(stderr).toMatch(/fix: The app must listen on process.env.PORT/);
});

test("stop and unload need a whole name, and unload --all takes every release of one that is stopped", async () => {
  const runtime = await serve();
  const deploy = async (name, source) =>
    (
      await runtime.client.deploy(
        (
          await bundleOf(source, { name, endpoints: { web: { hosts: [name] } } })
        ).path,
      )
    ).bundleId;
  const ids = [await deploy("shop", saying("A")), await deploy("shop", saying("B"))];
  const worker = await deploy("shop-worker", saying("C"));
  expect((await runtime.command("unload", "shop", "--all")).stderr).toContain("[bundle-running]");
  await runtime.result("stop", "shop");
  expect((await runtime.result("unload", "shop", "--all")).bundleIds.sort()).toEqual(ids.sort());
  for (const command of ["stop", "unload"]) {
    expect(await runtime.command(command, "shop")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("give its whole name: shop-worker"),
    });
  }
  expect(await runtime.list()).toMatchObject([{ bundleId: worker, bundleScale: { scale: 1 } }]);
});

test("an https address for a plain runtime is named as the cause", async () => {
  const { stderr } = await (await serve()).command("status", "--scheme", "https");
  expect(stderr).toContain("does not speak TLS");
});
