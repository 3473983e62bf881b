import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { connect } from "node:net";
import { basename, join } from "node:path";
import { readHocon } from "@bundlewright/core";
import { ROUTES } from "@bundlewright/protocol";
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project, root, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { bundlewright, until } from "../../../test/support/programs.ts";
import { ask, bundleOf, ECHO, listenTo, serve } from "../../../test/support/runtime.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";

function form(parts) {
  const data = new FormData();
  for (const [name, filename, bytes] of parts) data.append(name, new Blob([bytes]), filename);
  return data;
}
const uploadOf = ({ path }) =>
  form([
    ["bundleConf", "bundle.conf", ""],
    ["bundle", basename(path), readFileSync(path)],
  ]);
const leftovers = ({ dataDir }) =>
  ["archives", "scratch"].flatMap((folder) => filesIn(join(dataDir, folder)));

test("every route needs the token, as Bearer or as Basic's password", async () => {
  const { controlUrl, token, dataDir } = await serve();
  expect(statSync(join(dataDir, "token")).mode & 0o777).toBe(0o600);
  const statusOf = async (method, path, authorization) =>
    (await ask(controlUrl, path, { method, headers: authorization && { authorization } })).status;
  for (const { method, path: pattern } of [...Object.values(ROUTES), { method: "GET", path: "other" }]) {
    const path = `/v2/${pattern.replace(/\{\w+\}/, "a")}`;
    for (const authorization of [undefined, "Bearer wrong", `Basic ${btoa(`${token}:`)}`, token]) {
      expect(await statusOf(method, path, authorization)).toBe(401);
    }
  }
  const socket = connect(Number(new URL(controlUrl).port), "127.0.0.1");
  socket.write("POST /v2/bundles HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n");
  expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 401/);
  socket.destroy();
  expect(await statusOf("GET", "/v2/bundles", `Bearer ${token}`)).toBe(200);
  expect(await statusOf("GET", "/v2/bundles", `Basic ${btoa(`anyone:${token}`)}`)).toBe(200);
});

test("with no token, only programs on this machine get in, and the API does not leave loopback", async () => {
  const { controlUrl } = await serve({ flags: ["--no-auth"] });
  expect((await ask(controlUrl, "/v2/bundles")).status).toBe(200);
  expect((await ask(controlUrl, "/v2/bundles", { headers: { origin: "https://page.invalid" } })).status).toBe(
    403,
  );
  expect((await ask(controlUrl, "/v2/bundles", { headers: { host: "page.invalid" } })).status).toBe(403);
  const refused = await bundlewright(["serve", "--no-auth", "--host", "0.0.0.0", "--data-dir", tempFolder()]);
  expect(refused).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--no-auth would let anyone who reaches 0.0.0.0"),
  });
});

test("load, list, scale and unload answer as ConductR's clients expect", async () => {
  const runtime = await serve();
  const bundle = await bundleOf(ECHO);
  const bundleId = bundle.digest.slice(0, 32);
  const acknowledged = { requestId: expect.stringMatching(/^[0-9a-f-]{36}$/), bundleId };
  const replies = await Promise.all([1, 2].map(() => runtime.api("POST", "bundles", uploadOf(bundle))));
  for (const reply of replies) expect(await reply.json()).toEqual(acknowledged);
  const [loaded, ...others] = await runtime.list();
  expect([others, loaded.bundleScale, loaded.bundleExecutions]).toEqual([[], undefined, []]);

  expect(await (await runtime.api("PUT", "bundles/shop:1.4.0?scale=1")).json()).toEqual(acknowledged);
  await until(async () =>
    expect((await runtime.list())[0].bundleExecutions).toMatchObject([{ isStarted: true }]),
  );
  const port = expect.any(Number);
  expect(await runtime.list()).toEqual([
    {
      bundleId,
      bundleDigest: bundle.digest,
      hasError: false,
      attributes: {
        bundleName: "shop",
        compatibilityVersion: "1",
        system: "shop",
        systemVersion: "1",
        nrOfCpus: 0.1,
        memory: 402653184,
        diskSpace: 200000000,
        roles: ["web"],
        tags: ["1.4.0"],
      },
      bundleConfig: {
        endpoints: {
          web: {
            bindProtocol: "http",
            serviceName: "shop",
            acls: [{ http: { requests: [{ pathBeg: "/" }] } }],
          },
        },
      },
      bundleScale: { scale: 1 },
      bundleExecutions: [
        {
          host: "127.0.0.1",
          pid: expect.any(Number),
          isStarted: true,
          isActive: true,
          startTime: expect.stringMatching(/\.\d{3}Z$/),
          endpoints: { web: { bindPort: port, hostPort: port } },
        },
      ],
      bundleInstallations: [
        {
          uniqueAddress: { address: expect.stringContaining("@"), uid: 1 },
          bundleFile: expect.stringMatching(/^file:/),
        },
      ],
      bundlewright: { proxyUrl: runtime.proxyUrl },
    },
  ]);

  expect((await runtime.api("DELETE", "bundles/shop")).status).toBe(400);
  await runtime.result("stop", "shop");
  expect(await (await runtime.api("DELETE", "bundles/shop%3A1.4.0")).json()).toEqual(acknowledged);
  expect([await runtime.list(), leftovers(runtime)]).toEqual([[], []]);
});

test("a bad request gets its status and its cause as text", async () => {
  const runtime = await serve();
  for (const version of ["1", "2"])
    await runtime.api("POST", "bundles", uploadOf(await bundleOf(ECHO, { version })));
  for (const [method, path, status, cause] of [
    ["PUT", "bundles/shop?scale=1", 300, "matches several bundles"],
    ["PUT", "bundles/none?scale=1", 404, 'no loaded bundle matches "none"'],
    ["PUT", "bundles/shop:1?scale=-1", 400, "whole number"],
    ["PUT", "bundles/shop:1", 400, "whole number"],
    ["DELETE", "bundles/%E0", 400, "percent-encoded"],
    ["GET", "license", 404, "needs no licence"],
    ["GET", "nothing", 404, "no route"],
    ["PATCH", "bundles", 405, "no route"],
    ["GET", "bundles/shop:1/logs?count=101", 400, "from 1 to 100"],
    ["GET", "bundles/events?events=other", 400, "one of info"],
    ["POST", "members", 501, "Kubernetes"],
  ]) {
    const reply = await runtime.api(method, path);
    expect([reply.status, reply.headers.get("content-type"), await reply.text()]).toEqual([
      status,
      "text/plain; charset=UTF-8",
      expect.stringContaining(cause),
    ]);
  }
});

test("a bad upload gets 400 with its cause, and leaves nothing", async () => {
  const runtime = await serve();
  const bytes = readFileSync((await bundleOf(ECHO)).path);
  const withConf = async (conf) => form([["bundle", "a.zip", await zipOf({ "top/bundle.conf": conf })]]);
  async function withEntries(entries, change = (text) => text) {
    const zip = await zipOf({ "top/bundle.conf": `${MINIMAL_CONF}\ndiskSpace = 2000000`, ...entries });
    return form([["bundle", "a.zip", Buffer.from(change(zip.toString("latin1")), "latin1")]]);
  }
  for (const [body, cause] of [
    [form([["bundle", `shop-${"0".repeat(64)}.zip`, bytes]]), "[digest-mismatch]"],
    [form([["bundle", "shop.zip", bytes.subarray(0, 200)]]), "[archive-invalid]"],
    [
      form([
        ["bundle", "a.zip", bytes],
        ["bundle", "b.zip", bytes],
      ]),
      "two parts",
    ],
    [form([["other", "a.zip", bytes]]), 'no part "bundle"'],
    [await withConf("version = 1"), '"name" is missing'],
    [await withConf(MINIMAL_CONF.replace("universal", "docker")), "[component-unsupported]"],
    [await withEntries({ "top/a": "", "top/a/b": "" }), "cannot be unpacked"],
    [await withEntries({ "top/out": { link: "../../out" } }), "leads outside"],
    [
      await withEntries({ "top/up/up/out": "" }, (text) => text.replaceAll("up/up/", "../../")),
      "leads outside it",
    ],
    [await withEntries({ "top/zeros": "\0".repeat(5_000_000) }), "unpacks to 5.0 MB, past its limit"],
    ["plain text", "multipart/form-data"],
  ]) {
    const reply = await runtime.api("POST", "bundles", body);
    expect([reply.status, await reply.text()]).toEqual([400, expect.stringContaining(cause)]);
  }
  expect([await runtime.list(), leftovers(runtime)]).toEqual([[], []]);
});

test("an upload that is cut off leaves nothing", async () => {
  const runtime = await serve();
  const socket = connect(Number(new URL(runtime.controlUrl).port), "127.0.0.1");
  await once(socket, "connect");
  const head = [
    "POST /v2/bundles HTTP/1.1",
    "Host: localhost",
    `Authorization: Bearer ${runtime.token}`,
    "Content-Length: 100000",
    "Content-Type: multipart/form-data; boundary=b",
  ];
  socket.write(
    [
      ...head,
      "",
      "--b",
      'Content-Disposition: form-data; name="bundle"; filename="a.zip"',
      "",
      "x".repeat(500),
    ].join("\r\n"),
  );
  await until(() => expect(leftovers(runtime)).toHaveLength(1));
  socket.destroy();
  await until(() => expect(leftovers(runtime)).toEqual([]));
  expect(await runtime.list()).toEqual([]);
});

test("a data folder or a port that is taken is refused", async () => {
  const { dataDir, controlUrl } = await serve();
  const attempt = (folder, port) =>
    bundlewright(["serve", "--data-dir", folder, "--port", port, "--proxy-port", "0"]);
  expect(await attempt(dataDir, "0")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("[data-folder-in-use]"),
  });
  expect(await attempt(tempFolder(), new URL(controlUrl).port)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("the port is in use"),
  });
  const mine = writeTree({ "archives/photos.zip": "" });
  expect(await attempt(mine, "0")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("[folder-format]"),
  });
  expect(filesIn(mine)).toEqual(["archives/photos.zip"]);
});

test("event streams tell of each change, by group if asked, between heartbeats", async () => {
  const runtime = await serve();
  const stream = (path) =>
    listenTo(`${runtime.controlUrl}/v2/${path}`, { authorization: `Bearer ${runtime.token}` });
  const [all, some, members] = await Promise.all(
    ["bundles/events", "bundles/events?events=INFO&events=error", "members/events"].map(stream),
  );
  const id = await runtime.run(await bundleOf(ECHO));
  await runtime.result("stop", "shop");
  await runtime.result("unload", "shop");
  const named = (names) => names.split(" ").map((name) => [`bundle${name}`, id]);
  const whole =
    "InfoAdded ConfigAdded InstallationAdded ExecutionAdded ExecutionChanged ExecutionChanged ExecutionRemoved InstallationRemoved ConfigRemoved InfoRemoved";
  await until(() =>
    expect([all.events, some.events]).toEqual([named(whole), named("InfoAdded InfoRemoved")]),
  );
  await until(() =>
    expect(members).toMatchObject({ type: "text/event-stream", text: expect.stringMatching(/^(\n\n){2,}$/) }),
  );
});

test("a bundle comes back as its merged descriptor or its archives, and every reply fits the OpenAPI file", async () => {
  const runtime = await serve();
  const folder = project({ "server.js": `console.log("up"); ${ECHO}` });
  const config = { environments: { live: { memory: "1GB" } } };
  const archives = [await build(folder, { config }), await build(folder, { config, environment: "live" })];
  await runtime.run(archives);
  const get = (path, accept = "*/*") =>
    fetch(`${runtime.controlUrl}/v2${path}`, {
      headers: { accept, authorization: `Bearer ${runtime.token}` },
    });
  expect(readHocon(await (await get("/bundles/shop", "application/hocon")).text())).toMatchObject({
    name: "shop",
    memory: 1e9,
  });
  const parts = [...(await (await get("/bundles/shop", "multipart/form-data")).formData())];
  expect(parts.map(([name]) => name)).toEqual(["bundle", "configuration"]);
  for (const [at, [, file]] of parts.entries()) {
    expect([
      file.name.endsWith(`-${archives[at].digest}.zip`),
      Buffer.from(await file.arrayBuffer()),
    ]).toEqual([true, readFileSync(archives[at].path)]);
  }

  const { paths } = JSON.parse(readFileSync(join(root, "docs/openapi.json"), "utf8"));
  const { selfNode } = await (await get("/members")).json();
  const checked = [];
  for (const [path, { get: operation }] of Object.entries(paths)) {
    const schema = operation?.responses[200]?.content["application/json"]?.schema;
    if (!schema || !/^\/(bundles|members|agents)/.test(path)) continue;
    const reply = await (
      await get(path.replace("{ref}", "shop").replace("{address}", encodeURIComponent(selfNode.address)))
    ).json();
    const ajv = new Ajv2020({ allowUnionTypes: true });
    expect(ajv.validate(schema, reply), `${path}: ${ajv.errorsText()}`).toBe(true);
    checked.push(path);
  }
  expect(checked).toHaveLength(7);
});
