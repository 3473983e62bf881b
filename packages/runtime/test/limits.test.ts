import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { writeTree } from "../../../test/support/folders.ts";
import { until } from "../../../test/support/programs.ts";
import { app, ask, bundleOf, serve } from "../../../test/support/runtime.ts";
import { utf16 } from "../../../test/support/saves.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";

const capped = () => serve({ env: { NODE_OPTIONS: "--max-old-space-size=192" } });
const zipFile = async (entries) => join(writeTree({ "a.zip": await zipOf(entries) }), "a.zip");
const routed = (rules, hosts = []) =>
  zipFile({
    "bundle.conf": `${MINIMAL_CONF}annotations.bundlewright.hosts.web = ${JSON.stringify(hosts)}
      components.other.endpoints.web { bind-protocol = http, bind-port = 0, acls = [{ http.requests = ${JSON.stringify(rules)} }] }`,
  });

test("the control API names the limit that a request is past, and serves on", async () => {
  const runtime = await capped();
  const { client, controlUrl } = runtime;
  const headers = { authorization: `Bearer ${runtime.token}` };
  const open = (path, options = {}) => {
    const asking = request(`${controlUrl}/v2/${path}`, { agent: false, headers, ...options }).on(
      "error",
      () => {},
    );
    onTestFinished(() => void asking.destroy());
    asking.flushHeaders();
    return once(asking, "response").then(([response]) => response.on("error", () => {}));
  };

  const upload = await open("bundles", { method: "POST", headers: { ...headers, "content-length": 5e9 } });
  expect([upload.statusCode, await text(upload)]).toEqual([413, expect.stringContaining("limit of 4 GiB")]);

  const withParts = async (count) => {
    const form = new FormData();
    for (let at = 1; at < count; at++) form.append("other", new Blob(["a"]));
    form.append("bundle", new Blob([await zipOf({ "bundle.conf": MINIMAL_CONF })]), "other.zip");
    const reply = await runtime.api("POST", "bundles", form);
    return [reply.status, await reply.text()];
  };
  expect(await withParts(17)).toEqual([413, expect.stringContaining("limit of 16 parts")]);
  expect(await withParts(40)).toEqual([413, expect.stringContaining("limit of 16 parts")]);
  expect((await withParts(16))[0]).toBe(200);

  expect(
    (await ask(controlUrl, "/v2/bundles", { headers: { ...headers, a: "a".repeat(17_000) } })).status,
  ).toBe(431);
  expect(await (await runtime.api("PUT", "bundles/other?scale=1001")).text()).toContain("from 0 to 1000");

  const many = Array.from({ length: 1500 }, (_, at) => `a${at}`);
  await expect(
    client.load(
      await routed(
        many.map((one) => ({ path: `/${one}` })),
        many,
      ),
    ),
  ).rejects.toThrow("limit of 2000 for a bundle");
  await expect(client.load(await routed([{ pathRegex: "a".repeat(5000) }]))).rejects.toThrow(
    "limit of 4096 characters",
  );
  const bomb = await zipFile({ "bundle.conf": MINIMAL_CONF, a: "a".repeat(2e6) });
  await expect(client.load(bomb)).rejects.toThrow("unpacks to 2.0 MB, past its limit");
  const script = await zipFile({
    "bundle.conf": `${MINIMAL_CONF}diskSpace = 9MB`,
    "runtime-config.sh": "#".repeat(5e6),
  });
  await expect(client.load(script)).rejects.toThrow("limit of 4 MiB for runtime-config.sh");
  const configuration = await zipFile({ "runtime-config.sh": "", a: Buffer.alloc(100 * 1024 ** 2 + 1) });
  await expect(
    client.load(await zipFile({ "bundle.conf": MINIMAL_CONF }), { configuration }),
  ).rejects.toThrow("limit of 100 MiB for a configuration bundle");

  for (let count = 0; count < 1000; count += 250) {
    const streams = await Promise.all(Array.from({ length: 250 }, () => open("bundles/events")));
    expect(new Set(streams.map(({ statusCode }) => statusCode))).toEqual(new Set([200]));
  }
  expect(await text(await open("bundles/events"))).toContain("1000 event streams are open already");
  expect(await runtime.list()).toHaveLength(1);
});

test("no path, header or log line stalls the runtime or is cut short in silence", async () => {
  const runtime = await capped();
  const source = `console.log("x".repeat(40_000));
    ${app("response.end(String(request.rawHeaders.filter((name) => name === 'a').length))").slice(0, -1)}.maxHeadersCount = 0;`;
  // V8 has no linear engine for the first three. The last takes seconds in it, on a long path.
  const acls = [
    "^/look/(?!b)(a+)+$",
    "^/back/(a+)+\\1$",
    "^/count/(a{1,30})+$",
    `^/long/${"(a*)*".repeat(400)}$`,
  ];
  const { path } = await bundleOf(source, {
    endpoints: { web: { acls: acls.map((pathRegex) => ({ pathRegex })) } },
  });
  await runtime.client.deploy(path);

  const { text: count } = await runtime.get("/look/a", { headers: { a: Array(2500).fill("") } });
  expect(count).toBe("2500");
  expect((await runtime.get("/look/a", { headers: { a: "a".repeat(66_000) } })).status).toBe(431);

  const starts = ["look", "back", "count", "long"];
  for (const start of starts) expect((await runtime.get(`/${start}/aa`)).status).toBe(200);
  for (const start of starts) {
    const slow = () =>
      runtime.get(`/${start}/${"a".repeat(60_000)}!`, { signal: AbortSignal.timeout(60_000) });
    expect(await slow()).toMatchObject({ status: 503, text: expect.stringMatching(/limit of \d+ ms/) });
    expect(await slow()).toMatchObject({ status: 503, text: expect.stringMatching(/limit of \d+ ms/) });
  }
  await until(async () => expect((await runtime.get("/look/aa")).status).toBe(200));

  await until(async () =>
    expect((await runtime.logs()).filter((line) => line.startsWith("x")).map((line) => line.length)).toEqual([
      16_384, 16_384, 7232,
    ]),
  );
});

test("scripts that another tool packed as Windows saved them are sourced, or refused on load", async () => {
  const runtime = await serve();
  const bundle = await zipFile({
    "bundle.conf": utf16(MINIMAL_CONF),
    "runtime-config.sh": "\ufeffif true; then\r\n  export A=café\r\nfi\r\n",
    run: '#!/bin/sh\necho "<$A|$B>"\nexec sleep 600\n',
  });
  const configured = async (script) => ({ configuration: await zipFile({ "runtime-config.sh": script }) });
  await expect(
    runtime.client.load(bundle, await configured(Buffer.from("export B=\xe9", "latin1"))),
  ).rejects.toThrow("neither UTF-8 nor UTF-16");
  const { bundleId } = await runtime.client.load(bundle, await configured(utf16("export B=店\r\n")));
  await runtime.client.run(bundleId, { timeoutSeconds: 0 });
  await until(async () => expect(await runtime.logs("other")).toContain("<café|店>"));
});
