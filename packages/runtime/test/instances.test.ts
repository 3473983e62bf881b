import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project, tempFolder } from "../../../test/support/folders.ts";
import { freePort, until } from "../../../test/support/programs.ts";
import { app, bundleOf, ECHO, isAlive, serve } from "../../../test/support/runtime.ts";
import { AWKWARD_VALUES } from "../../../test/support/samples.ts";

const pidsOf = async (runtime) =>
  (await runtime.list()).flatMap(({ bundleExecutions }) =>
    bundleExecutions.filter(({ isStarted }) => isStarted).map(({ pid }) => pid),
  );
const echo = async (runtime) => JSON.parse((await runtime.get()).text);

test("run, info, stop and unload start and end real processes", async () => {
  const runtime = await serve();
  const id = await runtime.run(await bundleOf(ECHO), 3);
  const three = await pidsOf(runtime);
  expect(three.filter(isAlive)).toHaveLength(3);
  expect((await runtime.command("info", "shop")).stdout).toMatch(
    new RegExp(`${id.slice(0, 7)} +shop +1.4.0 +3 +3 +running\n[^]*${three[2]} +yes`),
  );
  await runtime.result("run", "shop", "--scale", "1");
  expect(three.filter(isAlive)).toEqual([three[0]]);
  await runtime.result("stop", id.slice(0, 7));
  expect(three.filter(isAlive)).toEqual([]);
  await runtime.result("unload", "shop");
  expect(await runtime.result("info")).toEqual({ bundles: [] });
});

test.each(["SIGTERM", "SIGKILL"])(
  "values arrive byte for byte, also after the runtime got %s and was started again",
  async (signal) => {
    const secrets = Object.keys(AWKWARD_VALUES).filter((name) => name !== "EMPTY");
    const renamed = (prefix) =>
      Object.fromEntries(Object.entries(AWKWARD_VALUES).map(([name, value]) => [prefix + name, value]));
    const config = {
      env: { ...renamed("OWN_"), LEVEL: "info" },
      environments: { live: { env: { ...renamed("LIVE_"), LEVEL: "warn" }, secrets } },
    };
    const folder = project({ "server.js": ECHO });
    const archives = [
      await build(folder, { config }),
      await build(folder, { config, environment: "live", variables: AWKWARD_VALUES }),
    ];
    const { EMPTY: _, ...expected } = {
      ...AWKWARD_VALUES,
      ...renamed("OWN_"),
      ...renamed("LIVE_"),
      LEVEL: "warn",
    };

    const first = await serve();
    const id = await first.run(archives, 2);
    expect(id).toBe(archives.map(({ digest }) => digest.slice(0, 32)).join("-"));
    expect((await echo(first)).env).toMatchObject(expected);
    const old = await pidsOf(first);
    first.running.child.kill(signal);
    await first.running.closed;
    await until(() => expect(old.filter(isAlive)).toEqual([]));

    const second = await serve({ dataDir: first.dataDir });
    expect(second.token).toBe(first.token);
    await until(async () => expect(await pidsOf(second)).toHaveLength(2));
    expect((await echo(second)).env).toMatchObject({ ...expected, BUNDLE_ID: id });
  },
);

test("an instance gets its address, and nothing of the runtime's environment that matters", async () => {
  const runtime = await serve({ env: { BUNDLEWRIGHT_TOKEN: "hush", PORT: "1", HOSTNAME: "elsewhere" } });
  await runtime.run(await bundleOf(ECHO));
  const { env } = await echo(runtime);
  expect(env).toMatchObject({
    BUNDLE_NAME: "shop",
    HOST: "127.0.0.1",
    PORT: env.WEB_BIND_PORT,
    WEB_HOST: `http://127.0.0.1:${env.PORT}`,
  });
  expect(Object.values(env).filter((value) => /hush|elsewhere/.test(value))).toEqual([]);
});

test("an instance gets traffic only once its health path answers", async () => {
  const runtime = await serve();
  const gate = join(tempFolder(), "open");
  const source = app(
    `console.log("asked", request.url); response.statusCode = require("node:fs").existsSync(${JSON.stringify(gate)}) ? 200 : 500; response.end();`,
  );
  await runtime.result("load", (await bundleOf(source, { health: "/ready?deep" })).path);
  await runtime.result("run", "shop", "--no-wait");
  await until(async () => expect(await runtime.logs()).toContain("asked /ready?deep"));
  expect((await runtime.get()).status).toBe(503);
  expect(await runtime.command("run", "shop", "--wait-timeout", "1")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("did not start within 1 s"),
  });
  writeFileSync(gate, "");
  await runtime.result("run", "shop");
  expect((await runtime.get()).status).toBe(200);
});

test.each([
  [
    "crashes",
    'console.error("no database"); process.exit(3);',
    {},
    /exited with status 3. Its last output:\n +no database/,
  ],
  ["ends without listening", "", {}, /exited with status 0 before it was ready/],
  [
    "fails its check",
    app("response.statusCode = 500; response.end();"),
    { checks: ["$WEB_HOST/up?retry-count=1&retry-delay=1"] },
    /\/up was not ready in 1 s/,
  ],
  ["has no such program", "", { startCommand: ["no-such-program"] }, /no-such-program: .*not found/],
])("running an app that %s fails with the cause", async (_, source, config, cause) => {
  const runtime = await serve();
  await runtime.result("load", (await bundleOf(source, config)).path);
  expect(await runtime.command("run", "shop")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(cause),
  });
  expect((await runtime.command("info")).stdout).toContain("failing");
  await runtime.result("stop", "shop");
  await runtime.result("unload", "shop");
});

test("an instance that dies is replaced, and one that ends with 0 is not", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf(app("response.end(() => process.exit(0));")));
  const [first] = await pidsOf(runtime);
  process.kill(first, "SIGKILL");
  await until(async () => expect((await pidsOf(runtime)).filter((pid) => pid !== first)).toHaveLength(1));
  await runtime.get();
  await until(() => expect(runtime.running.stderr).toContain("an instance finished"));
  await runtime.result("unload", "shop");
});

test("a stop ends every component with its descendants, even one that ignores SIGTERM", async () => {
  const runtime = await serve();
  const notes = tempFolder();
  const note = (name) =>
    `require("node:fs").writeFileSync(${JSON.stringify(join(notes, name))}, String(process.pid));`;
  const folder = project({
    "server.js": `${note("stubborn")} process.on("SIGTERM", () => {}); ${ECHO}`,
    "side/run.js": `${note("side")} setInterval(() => {}, 1000);`,
  });
  const config = {
    startCommand: ["sh", "-c", "node server.js; true"],
    components: { side: { from: "side", startCommand: ["node", "side/run.js"] } },
  };
  await runtime.run(await build(folder, { config }));
  const pids = () =>
    filesIn(notes)
      .map((name) => Number(readFileSync(join(notes, name), "utf8")))
      .filter(Boolean);
  await until(() => expect(pids().filter(isAlive)).toHaveLength(2));
  await runtime.result("stop", "shop");
  await until(() => expect(pids().filter(isAlive)).toEqual([]));
  await runtime.result("unload", "shop");
  expect(filesIn(join(runtime.dataDir, "scratch"))).toEqual([]);
});

test("a worker with no endpoint runs, and a fixed port allows one instance", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf("setInterval(() => {}, 1000);", { name: "worker", endpoints: {} }));
  const bindPort = await freePort();
  await runtime.run(await bundleOf(ECHO, { endpoints: { web: { bindPort } } }));
  expect((await echo(runtime)).env.PORT).toBe(String(bindPort));
  expect((await runtime.command("run", "shop", "--scale", "2")).stderr).toContain(
    `the fixed port ${bindPort}`,
  );
});
