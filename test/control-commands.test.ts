import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { originalServer } from "../packages/delivery/test/original-server.ts";
import { createClient } from "../src/index.ts";
import { tempFolder } from "./support/folders.ts";
import { bundlewright, cli, start, succeed, until } from "./support/programs.ts";
import { bundleOf, ECHO, serve } from "./support/runtime.ts";

describe("with a server that has only the original routes", () => {
  async function original(options) {
    const server = await originalServer(options);
    const env = { BUNDLEWRIGHT_URL: server.url, TZ: "Asia/Tokyo" };
    const say = (line) => succeed([process.execPath, cli, ...line.split(" ")], { env });
    return { server, env, say };
  }

  test("every command works", async () => {
    const { server, say } = await original();
    const { path, digest } = await bundleOf(ECHO);
    const id = digest.slice(0, 32);
    expect(await say(`load ${path} -q --version 1 --settings-dir x --no-default-check`)).toBe(`${id}\n`);
    expect(server.parts).toEqual(["bundleConf", "bundleConfOverlay", "bundle", "configuration"]);
    expect(await say("start shop --scale 3 --long-ids -n 5 -f")).toBe(`shop (${id}) runs 3 instances\n`);
    expect(JSON.parse(await say("run shop --scale -1 --json"))).toEqual({ bundleId: id, scale: 2 });
    server.print("\x1b[31mred\x1b[0m \x1b]0;title\x07\rover\nforged");
    const expected = {
      "info shop":
        /shop +2 +2 +running\n[\s\S]*web +http +shop +\/\*, GET \/ping -> \/\n[\s\S]*web=10.0.0.1:10000/,
      "logs shop": /\n2020-01-02 12:04:05 {2}10.0.0.1 {2}red \ufffdover\n {31}forged\n$/,
      "events shop --utc": /2020-01-02 03:04:05Z +conductr.launcher.bundleStarted +Started\n$/,
      "service-names -q": /^cart\nshop\n$/,
      "acls http": /\n\* +GET +\/ping +\/ .*\n\* +\* +\/cart\* +\/ .*\n\* +\* +\/\* .*running\n$/,
      "acls tcp": /\n7001 +\w{7} +shop +store +running\n$/,
      members: /replicator +Up +no\n$/,
      "agents --role other": /^ADDRESS.*\n$/,
    };
    await Promise.all(
      Object.entries(expected).map(async ([line, text]) => expect(await say(line)).toMatch(text)),
    );
    expect(await say("stop shop")).toContain("is stopped");
    expect(await say("unload shop -q")).toBe(`${id}\n`);
  });

  test("conduct's flags find it behind a base path", async () => {
    const { server, env } = await original({ base: "/gate" });
    const flags = `-i 127.0.0.1 -p ${new URL(server.url).port} --scheme http --base-path gate --api-version 2 -v`;
    expect(await bundlewright(["info", ...flags.split(" ")], { env })).toMatchObject({
      status: 0,
      stderr: `GET ${server.url}/gate/v2/bundles\n`,
    });
  });

  test("wrong usage sends nothing", async () => {
    const { server, env } = await original();
    for (const line of ["info --api-version 1", "acls udp", "load x.zip --acl /p"])
      expect((await bundlewright(line.split(" "), { env })).status).toBe(2);
    expect(server.requests).toEqual([]);
  });

  test("logs -f prints one object a line, and ends when its reader goes", async () => {
    const { server, env } = await original();
    server.add();
    server.print("one\x9b");
    const words = "logs shop -f --json --follow-poll-period 0.02".split(" ");
    const following = start([process.execPath, cli, ...words], { env });
    await until(() => expect(following.stdout).toContain("one\\u009b"));
    server.print("two");
    await until(() => expect(following.stdout).toMatch(/two.*\n/));
    expect(
      following.stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toEqual(server.logs);
    following.child.stdout.destroy();
    await until(() => {
      server.print("more");
      expect(following.status).toBe(0);
    });
  });
});

describe("with our runtime", () => {
  const CHATTY = `for (let n = 1; n <= 150; n++) console.log("line " + n); ${ECHO}`;

  test("flags become a configuration, and the commands show the running bundle", async () => {
    const runtime = await serve();
    const { path } = await bundleOf(CHATTY);
    const TMPDIR = tempFolder();
    const env = { XDG_STATE_HOME: runtime.stateHome, BUNDLEWRIGHT_URL: runtime.controlUrl };
    const flags = "--memory 64MiB --endpoint web --service-name cart --acl /cart --rewrite /".split(" ");
    await succeed([process.execPath, cli, "load", path, "--env", 'A=it\'s "$BUNDLE_NAME"', ...flags], {
      env: { ...env, TMPDIR },
    });
    expect(readdirSync(TMPDIR)).toEqual([]);
    expect(await runtime.result("run", "shop", "--scale", "+1")).toMatchObject({ scale: 1 });
    expect(JSON.parse((await runtime.get("/cart/x")).text)).toMatchObject({
      url: "/x",
      env: { A: 'it\'s "shop"' },
    });

    const following = start(
      [process.execPath, cli, ..."logs shop -f -n 500 -q --follow-poll-period 0.02".split(" ")],
      { env },
    );
    await until(() => expect(following.stdout).toContain("line 150\n"));
    expect(await runtime.result("run", "shop", "--scale", "+1")).toMatchObject({ scale: 2 });
    await until(() => expect(following.stdout.match(/^line \d+$/gm)).toHaveLength(300));
    expect(following.stderr).toBe("");

    const [{ logs }, { services }, { agents }, info] = await Promise.all([
      runtime.result("logs", "shop", "-n", "200"),
      runtime.result("service-names"),
      runtime.result("agents"),
      runtime.command("info", "shop"),
    ]);
    expect(logs).toHaveLength(200);
    expect(services).toMatchObject([{ serviceName: "cart", bundleName: "shop", state: "running" }]);
    expect(agents).toHaveLength(1);
    expect(info.stdout).toMatch(/67.1 MB of memory[\s\S]*web +http +cart +\/cart\* -> \/\n/);
  });

  test("info shows a crash loop with its count and last exit", async () => {
    const runtime = await serve();
    await runtime.result("load", (await bundleOf("process.exit(7)")).path);
    await runtime.result("run", "shop", "--no-wait");
    await until(async () => expect((await runtime.list())[0].bundlewright.crashLoop).toBeDefined());
    expect((await runtime.command("info")).stdout).toMatch(/crash loop: \d+ failures?; last: .*\b7\b/);
  });

  test("the typed client takes a bundle through its life", async () => {
    const { controlUrl: url, token } = await serve();
    const client = createClient({ url, token });
    const changes = client.watch({ groups: ["info"] })[Symbol.asyncIterator]();
    expect((await changes.next()).value).toEqual({ kind: "connected" });
    const { bundleId } = await client.load((await bundleOf(CHATTY)).path);
    expect((await changes.next()).value).toEqual({ kind: "change", event: "bundleInfoAdded", bundleId });
    await changes.return();
    expect(await client.run("shop", { scale: { by: 1 } })).toMatchObject({ bundleId, scale: 1 });
    await until(async () => expect(await client.logs("shop", { count: 120 })).toHaveLength(120));
    expect((await client.events("shop")).map(({ event }) => event)).toContain(
      "conductr.launcher.bundleStarted",
    );
    expect(await client.descriptor("shop")).toContain('name = "shop"');
    expect((await client.members()).members).toHaveLength(1);
    expect(await client.agents()).toHaveLength(1);
    await client.stop("shop");
    await client.unload("shop");
    expect(await client.list()).toEqual([]);
    await expect(createClient({ url, token: "wrong" }).list()).rejects.toThrow("answered 401");
  });
});
