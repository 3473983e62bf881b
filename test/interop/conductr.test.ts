import { join } from "node:path";
import { openBundle } from "@bundlewright/core";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "../support/folders.ts";
import { until } from "../support/programs.ts";
import { app, bundleOf } from "../support/runtime.ts";
import { namespace } from "./namespace.ts";

const SERVER = `console.log("opening at 09:00");
  ${app('response.end((process.env.WORD ?? "plain") + " " + request.url)')}`;

/** The rows of the table whose heading starts so, each with its cells joined by one space. */
function rows(output, heading) {
  const lines = output.split("\n").map((line) => line.trim().replace(/\s+/g, " "));
  const top = lines.findIndex((line) => line.startsWith(heading));
  expect(top, output).not.toBe(-1);
  return lines.slice(top + 1, lines.indexOf("", top));
}

const idOf = ({ digest }) => digest.replace("sha256:", "").slice(0, 32);
const shortIdOf = (...archives) => archives.map((archive) => idOf(archive).slice(0, 7)).join("-");

async function shop() {
  const folder = project({
    "server.js": SERVER,
    "bundle.yml": `memory: 64MiB
endpoints: { web: { acls: [{ pathBeg: /shop, rewrite: / }] } }
environments: { live: { env: { WORD: configured } } }`,
  });
  return { bundle: await build(folder), configuration: await build(folder, { environment: "live" }) };
}

test("conduct loads a bundle, runs it, shows it in every view, stops it and unloads it", async () => {
  const { bundle } = await shop();
  const id = shortIdOf(bundle);
  const { conduct, tryConduct, get } = await (await namespace()).serve();
  expect(await conduct("load", bundle.path)).toContain(`Bundle ${idOf(bundle)} is installed`);
  expect(await conduct("run", "shop", "--scale", "2")).toContain("expected scale 2 is met");
  expect(await get("/shop/cart")).toBe("200 plain /cart");

  expect.soft(rows(await conduct("info"), "ID NAME")).toEqual([`${id} shop 1.4.0 1 0 2 web`]);
  const details = await conduct("info", id);
  expect.soft(details).toMatch(/^Memory +67108864$/m);
  expect
    .soft(rows(details, "ENDPOINT HOST"))
    .toEqual(Array(2).fill(expect.stringMatching(/^web 127\.0\.0\.1 \d+ Yes /)));
  expect.soft(rows(await conduct("service-names"), "SERVICE NAME")).toEqual([`shop ${id} shop Running`]);
  expect.soft(rows(await conduct("acls", "http"), "METHOD")).toEqual([`* ^/shop / ${id} shop Running`]);
  await until(async () => {
    const lines = rows(await conduct("logs", "shop:1.4.0"), "TIME");
    expect(lines.filter((line) => line.endsWith(" opening at 09:00"))).toHaveLength(2);
  });
  expect
    .soft(await conduct("events", "shop", "--lines", "50"))
    .toMatch(/loadBundleRequested.*scaleBundleRequested.*bundleStarted.*bundleStarted/s);
  expect
    .soft(rows(await conduct("members"), "UID"))
    .toEqual([expect.stringMatching(/^-?\d+ \S+@127\.0\.0\.1:\d+ .*Up Yes$/)]);
  expect
    .soft(rows(await conduct("agents"), "ADDRESS"))
    .toEqual([expect.stringMatching(/^\S+@127\.0\.0\.1:\d+\S* .*\S+@127\.0\.0\.1:\d+$/)]);

  expect(await tryConduct("unload", "shop")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("400"),
  });
  expect(await conduct("stop", "shop")).toContain("expected scale 0 is met");
  expect(await get("/shop")).toMatch(/^(404|503) /);
  await conduct("unload", "shop");
  expect(rows(await conduct("info"), "ID NAME")).toEqual([]);
});

test("conduct load --env makes a configuration that reaches the service", async () => {
  const { bundle } = await shop();
  const { conduct, get } = await (await namespace()).serve();
  const id = (await conduct("load", bundle.path, "--env", "WORD=from $BUNDLE_NAME", "-q")).trim();
  expect(id).toMatch(new RegExp(`^${idOf(bundle)}-[0-9a-f]{32}$`));
  await conduct("run", id);
  expect(await get("/shop")).toBe("200 from shop /");
});

test("conduct backs up bundles with and without configuration, and restores them into an empty runtime", async () => {
  const { bundle, configuration } = await shop();
  const blog = await bundleOf(SERVER, { name: "blog", memory: "64MiB" });
  const { serve } = await namespace();
  const [first, second] = await Promise.all([serve(), serve()]);
  await first.conduct("load", bundle.path, configuration.path);
  await first.conduct("load", blog.path);
  await first.conduct("run", "shop", "--scale", "2");
  await first.conduct("run", "blog");
  expect(await first.get("/shop")).toBe("200 configured /");

  const backup = join(tempFolder(), "backup.zip");
  await first.conduct("backup", "-o", backup);
  await second.conduct("restore", backup);
  expect(new Set(rows(await second.conduct("info"), "ID NAME"))).toEqual(
    new Set([
      `${shortIdOf(bundle, configuration)} shop 1.4.0 1 0 2 web`,
      `${shortIdOf(blog)} blog 1.4.0 1 0 1 web`,
    ]),
  );
  expect([await second.get("/shop"), await second.get("/post")]).toEqual([
    "200 configured /",
    "200 plain /post",
  ]);
});

/** A folder laid out by hand, with nothing of ours in it. */
const handMade = (conf) =>
  join(
    writeTree({
      "legacy/bundle.conf": conf,
      "legacy/site/server.js": SERVER.replace("PORT", "WEB_BIND_PORT").replace("HOST", "WEB_BIND_IP"),
    }),
    "legacy",
  );

test("a bundle and a configuration that shazar packed run and answer", async () => {
  const folder = handMade(`version = "1", name = legacy, system = legacy
    compatibilityVersion = "1", systemVersion = "1"
    nrOfCpus = 0.1, memory = 67108864, diskSpace = 1000000, roles = [web]
    components.site {
      description = site, file-system-type = universal, start-command = [node, "site/server.js"]
      endpoints.web { bind-protocol = http, bind-port = 0, services = ["http:/legacy"] }
    }
    components.bundle-status {
      description = check, file-system-type = universal, endpoints {}
      start-command = [check, "$WEB_HOST?retry-count=30&retry-delay=1"]
    }`);
  const script = join(writeTree({ "runtime-config.sh": "export WORD=packed\n" }), "runtime-config.sh");
  const { original, serve } = await namespace();
  async function shazar(source) {
    const out = tempFolder();
    await original("shazar", source, "--output-dir", out);
    return join(out, filesIn(out)[0]);
  }
  const { conduct, get } = await serve();
  await conduct("load", await shazar(folder), await shazar(script));
  await conduct("run", "legacy");
  expect(await get("/legacy/page")).toBe("200 packed /page");
});

test("a bundle that bndl described with its flags runs and answers", async () => {
  const folder = handMade('components.site { description = "", file-system-type = universal }');
  const made = join(tempFolder(), "made.zip");
  const { original, serve } = await namespace();
  await original(
    ...["bndl", folder, "-o", made, "--with-defaults", "generic", "--name", "made", "--env", "WORD=flagged"],
    ...["--start-command", '["node", "site/server.js"]', "--endpoint", "web", "--acl", "http:/made"],
    ...["--check", "$WEB_HOST?retry-count=30&retry-delay=1"],
  );
  const { conduct, get } = await serve();
  await conduct("load", made);
  await conduct("run", "made");
  expect(await get("/made/page")).toBe("200 flagged /made/page");
});

test("bndl accepts our descriptor, and we read what it makes of it", async () => {
  const config = {
    description: 'The "shop"',
    health: "/up",
    endpoints: { web: { hosts: ["shop.test"] }, db: { protocol: "tcp", acls: [{ tcp: [5432] }] } },
  };
  const { path } = await build(project(), { config });
  const out = tempFolder();
  const { original } = await namespace();
  await original("bndl", path, "-o", join(out, "changed.zip"), "--memory", "1000");
  expect(filesIn(out)).toEqual(["changed.zip"]);
  const { descriptor } = await openBundle(path);
  expect((await openBundle(join(out, "changed.zip"))).descriptor).toEqual({ ...descriptor, memory: 1000 });
});

test("conduct deploy replaces the running release, keeps its configuration, and reports one that fails", async () => {
  const { bundle, configuration } = await shop();
  const { conduct, tryConduct, get } = await (await namespace()).serve();
  await conduct("load", bundle.path, configuration.path);
  await conduct("run", "shop", "--scale", "2");
  const next = await bundleOf(app('response.end("next " + process.env.WORD)'), { version: "1.5.0" });
  await conduct("deploy", "-y", next.path);
  expect(await get()).toBe("200 next configured");
  const failed = await tryConduct("deploy", "-y", (await bundleOf("process.exit(3)")).path);
  expect([failed.status, failed.stdout + failed.stderr]).toEqual([
    1,
    expect.stringContaining("exited with status 3"),
  ]);
  expect(await get()).toBe("200 next configured");
});
