import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { until } from "../../../test/support/programs.ts";
import { app, bundleOf, ECHO, isAlive, serve } from "../../../test/support/runtime.ts";
import { zipOf } from "../../../test/support/zips.ts";
import { Journal } from "../src/store/journal.ts";
import { BackOff } from "../src/supervisor/back-off.ts";

const QUICK = { flags: ["--health-interval", "0.1"] };
const json = async (runtime, path) => JSON.parse((await runtime.get(path)).text);

test("pauses grow while an app keeps crashing after its start, and begin anew after a stable minute", () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  const backOff = new BackOff();
  const crashAfter = (seconds) => {
    backOff.started();
    vi.advanceTimersByTime(seconds * 1000);
    return backOff.failed("exited");
  };
  const pauses = [3, 3, 3, 3600, 3, 3, 3, 3, 3, 3, 3, 3, 3].map(crashAfter);
  vi.useRealTimers();
  expect(pauses).toEqual([200, 400, 800, 200, 400, 800, 1600, 3200, 6400, 12800, 25600, 30000, 30000]);
});

test("a crash loop shows its count and last exit, even while an instance is up", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf(app("process.exit(7)")));
  for (let count = 1; count <= 3; count++) {
    await runtime.get("/", { method: "POST" });
    await until(async () =>
      expect((await runtime.list())[0]).toMatchObject({
        bundleExecutions: [{ isStarted: true }],
        bundlewright: { crashLoop: { count, lastExit: "shop exited with status 7" } },
      }),
    );
  }
  expect(await runtime.logs("shop", "events")).toContain("an instance failed: shop exited with status 7");
});

test("an instance that falls sick is replaced, and so is a wrapper that outlives its server", async () => {
  const runtime = await serve(QUICK);
  const sickening = app(
    'if (request.url === "/fall") global.isSick = true; response.statusCode = global.isSick ? 500 : 200; response.end(String(process.pid));',
  );
  await runtime.run(await bundleOf(sickening, { health: "/health" }));
  const sick = await json(runtime, "/fall");
  await until(async () => expect([(await runtime.get()).status, isAlive(sick)]).toEqual([200, false]));
  expect((await runtime.list())[0].bundlewright.crashLoop.lastExit).toMatch(
    /failed its check: .*\/health gave status 500/,
  );
  await runtime.result("stop", "shop");

  await runtime.run(
    await bundleOf(ECHO, { name: "wrapped", startCommand: ["sh", "-c", "node server.js; sleep 600"] }),
  );
  const { pid } = await json(runtime);
  process.kill(pid, "SIGKILL");
  await until(async () => expect((await json(runtime)).pid).not.toBe(pid));
});

test("an app on the other family of loopback is reached, or this machine has none", async () => {
  const runtime = await serve();
  const source = ECHO.replace(
    "process.env.HOST)",
    '"::1").on("error", function () { this.listen(process.env.PORT, "127.0.0.1"); })',
  );
  await runtime.run(await bundleOf(source, { health: "/" }));
  expect((await runtime.get()).status).toBe(200);
});

test("runtime-config.sh runs once, its exports reach every component and the check, and /dev/stdout can be opened", async () => {
  const runtime = await serve();
  const folder = project({
    "server.js": app('response.statusCode = request.url === "/ready" ? 200 : 500; response.end();'),
    "side/run.sh": 'echo "side sees $NOTE" > /dev/stdout; exec sleep 600',
  });
  const config = {
    checks: ["$WEB_HOST$READY"],
    components: { side: { from: "side", startCommand: ["sh", "side/run.sh"] } },
  };
  const script =
    'echo sourced; true & wait; export READY=/ready NOTE="$(cat "$(dirname "$BASH_SOURCE")/note.txt")"';
  const configuration = join(
    writeTree({ "c.zip": await zipOf({ "c/runtime-config.sh": script, "c/note.txt": "a=b" }) }),
    "c.zip",
  );
  await runtime.run([await build(folder, { config }), { path: configuration }]);
  await until(async () => expect(await runtime.logs()).toEqual(["sourced", "side sees a=b"]));
});

test("a secret that an app prints is in no log, listing or error", async () => {
  const runtime = await serve();
  const folder = project({ "server.js": 'console.log("cannot reach", process.env.KEY); process.exit(1);' });
  const config = { environments: { live: { secrets: ["KEY"] } } };
  const archives = [
    await build(folder, { config }),
    await build(folder, { config, environment: "live", variables: { KEY: "hush-hush\nsecond line" } }),
  ];
  await runtime.result("load", ...archives.map(({ path }) => path));
  const { stderr } = await runtime.command("run", "shop");
  expect(stderr).toMatch(/cannot reach \*\*\*\n +\*\*\*/);
  expect(
    JSON.stringify([stderr, await runtime.logs(), await runtime.list(), runtime.running.stderr]),
  ).not.toMatch(/hush|second/);
});

test("an app that prints without pause keeps its log under the cap, and the proxy answers", async () => {
  const runtime = await serve({ flags: ["--log-size", "200kB"] });
  const source = `${ECHO} let count = 0; (function print() { process.stdout.write(\`line \${++count} \${"x".repeat(100)}\\n\`, () => setImmediate(print)); })();`;
  const id = await runtime.run(await bundleOf(source));
  const entries = async (query) => (await runtime.api("GET", `bundles/shop/logs?${query}`)).json();
  await until(async () => expect((await entries("count=1"))[0].sequence).toBeGreaterThan(10_000));
  expect((await runtime.get()).status).toBe(200);
  await runtime.result("stop", "shop");
  const folder = join(runtime.dataDir, "logs", id);
  expect(filesIn(folder)).toEqual(["events", "output", "output.1"]);
  expect(statSync(join(folder, "output")).size + statSync(join(folder, "output.1")).size).toBeLessThanOrEqual(
    200_000,
  );
  const all = await entries("after=0&count=10000");
  expect(all.length).toBeGreaterThan(600);
  expect(all.map(({ message }) => Number(message.split(" ")[1]))).toEqual(
    all.map((_, at) => all[0].sequence + at),
  );
  expect(await entries(`after=${all.at(-3).sequence}`)).toEqual(all.slice(-2));
});

test("a journal goes on after a line that a crash cut off", () => {
  const file = join(tempFolder(), "output");
  const open = () => new Journal(file, 100_000, expect.unreachable);
  open().append("1", ["one", "two"]);
  writeFileSync(file, readFileSync(file).subarray(0, -5));
  open().append("2", ["é\0"]);
  expect(
    open()
      .read(10)
      .map(([sequence, , , text]) => [sequence, text]),
  ).toEqual([
    [1, "one"],
    [2, "é\0"],
  ]);
});

test("what an instance writes reaches no later instance and no other release", async () => {
  const runtime = await serve();
  const source = app(`const fs = require("node:fs"); const files = ["own.txt", "node_modules/dep/index.js"];
    if (request.url === "/write") for (const file of [...files, "new.txt"]) fs.writeFileSync(file, "spoilt");
    response.end(JSON.stringify([...files.map((file) => fs.readFileSync(file, "utf8")), fs.readdirSync(".").filter((name) => name.endsWith(".txt"))]));`);
  const release = (version, more = {}) =>
    build(
      project(
        {
          "server.js": source,
          "own.txt": version,
          "node_modules/dep/package.json": '{"name": "dep"}',
          "node_modules/dep/index.js": "// dep",
          ...more,
        },
        { version, dependencies: { dep: "*" } },
      ),
    );
  const first = await runtime.run(await release("1", { "gone.txt": "" }));
  const second = await runtime.run(await release("2"));
  const direct = async (id, path = "/") => {
    const [{ endpoints }] = (await runtime.list()).find(({ bundleId }) => bundleId === id).bundleExecutions;
    return (await fetch(`http://127.0.0.1:${endpoints.web.hostPort}${path}`)).json();
  };
  expect((await direct(first, "/write")).slice(0, 2)).toEqual(["spoilt", "spoilt"]);
  expect(await direct(second)).toEqual(["2", "// dep", ["own.txt"]]);
  await runtime.result("stop", first);
  // This one is made from what the first left.
  expect(await direct(await runtime.run(await release("3")))).toEqual(["3", "// dep", ["own.txt"]]);
  await runtime.result("run", first);
  expect(await direct(first)).toEqual(["1", "// dep", ["gone.txt", "own.txt"]]);
});

test("one damaged archive keeps no other bundle down, and loading it again mends it", async () => {
  const first = await serve();
  const [damaged, sound] = [
    await bundleOf(ECHO, { name: "other", endpoints: { web: { acls: [] } } }),
    await bundleOf(ECHO),
  ];
  for (const bundle of [damaged, sound]) await first.run(bundle);
  first.running.child.kill();
  await first.running.closed;
  const file = join(first.dataDir, "archives", `sha256-${damaged.digest}.zip`);
  chmodSync(file, 0o600);
  writeFileSync(file, "damaged");
  const second = await serve({ dataDir: first.dataDir });
  await until(async () => expect((await second.get()).status).toBe(200));
  expect(second.running.stderr).toMatch(/cannot be opened. Load it again/);
  await second.run(damaged);
});
