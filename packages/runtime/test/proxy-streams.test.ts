import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { buffer, text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "undici";
import { expect, test } from "vitest";
import { freePort, until } from "../../../test/support/programs.ts";
import { app, ask, bundleOf, ECHO, serve, WEBSOCKET_ECHO } from "../../../test/support/runtime.ts";
import { noise } from "../../../test/support/samples.ts";

test("a WebSocket passes both ways, and an open one delays a stop by the drain limit only", async () => {
  const runtime = await serve({ flags: ["--drain-timeout", "0.5"] });
  await runtime.run(await bundleOf(WEBSOCKET_ECHO));
  const socket = new WebSocket(runtime.proxyUrl.replace("http", "ws"));
  const closed = once(socket, "close");
  expect((await once(socket, "message"))[0].data).toBe("hello");
  socket.send("again");
  expect((await once(socket, "message"))[0].data).toBe("again");
  await runtime.result("stop", "shop", "--wait-timeout", "20");
  await closed;
});

test("an upgrade that the app turns down is an ordinary reply, and one with a body keeps it", async () => {
  const runtime = await serve();
  await runtime.run(
    await bundleOf(app("response.write(String(request.headers.upgrade)); request.pipe(response);")),
  );
  const asking = (upgrade, init) =>
    runtime.get("/", { ...init, headers: { connection: "Upgrade", upgrade } });
  expect(await asking("websocket")).toMatchObject({ status: 200, text: "websocket" });
  expect(await asking("h2c", { method: "POST", body: " body" })).toMatchObject({
    status: 200,
    text: "undefined body",
  });
});

test("a request and its reply stream at the same time, and an early reply reaches a client that is still sending", async () => {
  const runtime = await serve();
  await runtime.run(
    await bundleOf(
      app(
        'if (request.url === "/early") response.writeHead(413).end("too large"); else request.pipe(response);',
      ),
    ),
  );
  const sending = request(runtime.proxyUrl, { method: "POST", agent: false });
  sending.write("one");
  const chunks = (await once(sending, "response"))[0].setEncoding("utf8")[Symbol.asyncIterator]();
  expect((await chunks.next()).value).toBe("one");
  sending.end("two");
  expect((await chunks.next()).value).toBe("two");
  const early = await fetch(`${runtime.proxyUrl}/early`, { method: "POST", body: noise(20_000_000) });
  expect([early.status, await early.text()]).toEqual([413, "too large"]);
});

test("a connection that the app drops costs a GET nothing, and a POST is never sent twice", async () => {
  const runtime = await serve();
  // It drops each connection on its second request, and any POST to /drop, without having announced either.
  const source = app(`console.log(request.method, request.url);
    if (request.url === "/drop" || (request.method === "GET" && request.socket.isUsed)) return request.socket.resetAndDestroy();
    request.socket.isUsed = true; response.end();`);
  await runtime.run(await bundleOf(source));
  expect([(await runtime.get("/a")).status, (await runtime.get("/b")).status]).toEqual([200, 200]);
  expect((await runtime.get("/drop", { method: "POST" })).status).toBe(502);
  await runtime.get("/last", { method: "POST" });
  await until(async () =>
    expect((await runtime.logs()).filter((line) => line.startsWith("POST"))).toEqual([
      "POST /drop",
      "POST /last",
    ]),
  );
});

test("requests that come just as the app closes its idle connection get no 502", async () => {
  const runtime = await serve();
  await runtime.run(
    await bundleOf(
      app(
        "clearTimeout(request.socket.idle); request.resume(); response.end(() => { request.socket.idle = setTimeout(() => request.socket.destroy(), 250); });",
      ),
    ),
  );
  const statuses = [];
  for (const method of ["GET", "POST"]) {
    // The pauses are what is under test: they sweep across the app's limit.
    for (let pause = 246; pause <= 253; pause++)
      statuses.push((await runtime.get("/", await sleep(pause, { method }))).status);
  }
  expect(new Set(statuses)).toEqual(new Set([200]));
});

test("the older form of routes, at the proxy's port and at others, and TCP", async () => {
  const runtime = await serve();
  const [web, tcp, legacyTcp] = [await freePort(), await freePort(), await freePort()];
  const reverser =
    'for (const name of ["RAW", "OLD"]) require("node:net").createServer({ allowHalfOpen: true }, (socket) => { const all = []; socket.on("error", () => {}).on("data", (chunk) => all.push(chunk)).on("end", () => socket.end(Buffer.concat(all).reverse())); }).listen(process.env[name + "_BIND_PORT"], "127.0.0.1");';
  const endpoints = {
    web: { services: ["http://:9000/cart", "http:/kept?preservePath", `http://:${web}`] },
    raw: { protocol: "tcp", acls: [{ tcp: [tcp] }] },
    old: { protocol: "tcp", services: [`tcp://:${legacyTcp}/store`] },
  };
  await runtime.run(await bundleOf(reverser + ECHO, { endpoints }));
  const urlOf = async (origin, path) => {
    const { status, text } = await ask(origin, path);
    return status === 200 ? JSON.parse(text).url : status;
  };
  const asked = [
    "/cart",
    "/cart/a?b",
    "/carts",
    "/kept/a",
    "/cart/../admin",
    "/kept/%2e%2E/admin",
    "/kept/a/../b",
  ];
  expect(await Promise.all(asked.map((path) => urlOf(runtime.proxyUrl, path)))).toEqual([
    "/",
    "/a?b",
    404,
    "/kept/a",
    404,
    404,
    "/kept/b",
  ]);
  expect(await urlOf(`http://127.0.0.1:${web}`, "/any")).toBe("/any");
  const bytes = noise(3_000_000);
  for (const port of [tcp, legacyTcp]) {
    expect(
      (await buffer(connect({ port, host: "127.0.0.1", allowHalfOpen: true }).end(bytes)))
        .reverse()
        .equals(bytes),
    ).toBe(true);
  }
  expect((await ask(runtime.locatorUrl, "/services/store")).headers.location).toMatch(
    /^tcp:\/\/127.0.0.1:\d+$/,
  );

  const rival = (name, port) =>
    bundleOf(ECHO, { name, endpoints: { web: { protocol: "tcp", acls: [{ tcp: [port] }] } } });
  for (const bundle of [
    await rival("rival", tcp),
    await rival("blocked", Number(new URL(runtime.controlUrl).port)),
  ])
    await runtime.result("load", bundle.path);
  expect((await runtime.command("run", "rival")).stderr).toMatch(`wants the port ${tcp}, which shop`);
  expect((await runtime.command("run", "blocked")).stderr).toMatch(/409: .* the port is in use/);
  await runtime.result("stop", "shop");
  await expect(text(connect(tcp, "127.0.0.1"))).rejects.toThrow(/ECONNREFUSED/);
});

test.each([
  [[], { "x-forwarded-proto": "http", "x-forwarded-host": "shop.test", "x-real-ip": "127.0.0.1" }],
  [
    ["--trust-forwarded"],
    { "x-forwarded-proto": "https", "x-forwarded-host": "front.test", "x-real-ip": "192.0.2.1" },
  ],
])("forwarding headers with the flags %j", async (flags, expected) => {
  const runtime = await serve({ flags });
  await runtime.run(await bundleOf(ECHO));
  const headers = {
    host: "shop.test",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "front.test",
    "x-real-ip": "192.0.2.1",
    "x-forwarded-for": "192.0.2.1",
  };
  expect(JSON.parse((await runtime.get("/", { headers })).text).headers).toMatchObject({
    ...expected,
    "x-forwarded-for": "192.0.2.1, 127.0.0.1",
  });
});

test("a path that makes an expression backtrack does not hang the proxy", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf(ECHO, { endpoints: { web: { acls: [{ pathRegex: "^/(a+)+$" }] } } }));
  expect([(await runtime.get(`/${"a".repeat(200)}b`)).status, (await runtime.get("/aa")).status]).toEqual([
    404, 200,
  ]);
});
