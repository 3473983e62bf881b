import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { until } from "../../../test/support/programs.ts";
import { app, bundleOf, ECHO, serve } from "../../../test/support/runtime.ts";
import { noise } from "../../../test/support/samples.ts";

test("spreads requests evenly over the started instances", async () => {
  const runtime = await serve();
  expect((await runtime.get()).status).toBe(404);
  await runtime.run(await bundleOf(ECHO), 3);
  const seen = [];
  for (let count = 0; count < 9; count++) seen.push(JSON.parse((await runtime.get()).text).pid);
  const pids = (await runtime.list())[0].bundleExecutions.map(({ pid }) => pid);
  expect(seen.sort()).toEqual([...pids, ...pids, ...pids].sort());
});

test("routes by host, path, expression, prefix and method, and rewrites", async () => {
  const runtime = await serve();
  const running = async (name, web) => runtime.run(await bundleOf(ECHO, { name, endpoints: { web } }));
  await running("rest", {});
  await running("admin", { hosts: ["admin.test"] });
  await running("shop", {
    acls: [
      { pathBeg: "/shop", rewrite: "/" },
      { pathBeg: "/old/", rewrite: "/new" },
      { pathRegex: "^/shop/(\\d+)/(\\w+)$", rewrite: "/\\2/\\1" },
      { pathRegex: "^/item-(.*)$", rewrite: "/items/\\1" },
      { pathRegex: "^/find/(.*)$", rewrite: "/search?q=\\1" },
      { pathBeg: "/café", rewrite: "/thé" },
      { path: "/ping", method: "POST", rewrite: "/pong" },
    ],
  });
  for (const [path, init, expected] of [
    ["/shop", {}, "shop /"],
    ["/shop/cart?a=%20&b", {}, "shop /cart?a=%20&b"],
    ["/old/a", {}, "shop /new/a"],
    ["/shop/7/item", {}, "shop /item/7"],
    ["/ping", { method: "POST" }, "shop /pong"],
    ["/ping", {}, "rest /ping"],
    ["/shop../secret", {}, "rest /shop../secret"],
    ["/shop%2e%2E/secret", {}, "rest /shop%2e%2E/secret"],
    ["/item-../secret", {}, "rest /item-../secret"],
    ["/item-..a", {}, "shop /items/..a"],
    ["/find/tea?page=2", {}, "shop /search?q=tea&page=2"],
    ["/caf%C3%A9/a", {}, "shop /th%C3%A9/a"],
    ["//a/../%zz", {}, "rest //a/../%zz"],
    ["/shop", { headers: { host: "Admin.test:9000" } }, "admin /shop"],
  ]) {
    const { env, url } = JSON.parse((await runtime.get(path, init)).text);
    expect(`${env.BUNDLE_NAME} ${url}`).toBe(expected);
  }
  await runtime.result("load", (await bundleOf(ECHO, { name: "twin" })).path);
  expect((await runtime.command("run", "twin")).stderr).toMatch(/409: twin .* wants .* which rest .* holds/);
});

test("passes bodies, status and headers on, less those of one connection", async () => {
  const runtime = await serve();
  const handler =
    'response.writeHead(201, { "set-cookie": ["a=1", "b=2"], "x-seen": JSON.stringify(request.headers), "x-name": "caf\\xe9" }); request.pipe(response);';
  await runtime.run(await bundleOf(app(handler)));
  const body = noise(20_000_000);
  for (const framing of [{}, { "transfer-encoding": "chunked" }]) {
    const headers = {
      ...framing,
      host: "shop.test",
      connection: "close, x-hop",
      "x-hop": "1",
      "x-kept": "1",
    };
    const reply = await runtime.get("/", { method: "PUT", body, headers });
    expect(reply.bytes.equals(body)).toBe(true);
    expect([reply.status, reply.headers["set-cookie"], reply.headers["x-name"]]).toEqual([
      201,
      ["a=1", "b=2"],
      "caf\xe9",
    ]);
    const seen = JSON.parse(reply.headers["x-seen"]);
    expect(seen).toMatchObject({ host: "shop.test", "x-kept": "1", "x-forwarded-for": "127.0.0.1" });
    expect(seen["x-hop"]).toBeUndefined();
  }
});

const STREAMING = app(`
  if (request.url === "/drop") return request.socket.destroy();
  if (request.url === "/cut") return response.write("part", () => request.socket.destroy());
  if (request.url === "/") return response.end("fine");
  response.write("first ");
  response.on("close", () => console.log("closed", request.url));
  process.once("SIGUSR2", () => response.end("last"));`);

async function opened(runtime, path) {
  const [response] = await once(get(runtime.proxyUrl + path, { agent: false }), "response");
  return response;
}

test("a client or an app that leaves midway is passed on as such, and no request harms the runtime", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf(STREAMING));
  (await opened(runtime, "/left")).destroy();
  await until(async () => expect(await runtime.logs()).toContain("closed /left"));
  await expect(runtime.get("/cut")).rejects.toThrow();
  expect((await runtime.get("/drop", { method: "POST", body: "x" })).status).toBe(502);
  for (const line of [
    "OPTIONS * HTTP/1.1",
    "GET http://shop.test/ HTTP/1.1",
    "GET / HTTP/1.0",
    "GET /\xff HTTP/1.1",
    "nonsense",
  ]) {
    const socket = connect(Number(new URL(runtime.proxyUrl).port), "127.0.0.1");
    socket.write(`${line}\r\nHost: a\r\nConnection: close, upgrade\r\nUpgrade: other\r\n\r\n`, "latin1");
    if (line.includes("\xff")) socket.end();
    await text(socket);
  }
  expect((await runtime.get()).text).toBe("fine");
});

test("a stop lets a request under way finish, in an app with no signal handler", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf(STREAMING));
  const response = await opened(runtime, "/slow");
  await runtime.result("stop", "shop", "--no-wait");
  const [{ pid, isStarted }] = (await runtime.list())[0].bundleExecutions;
  expect(isStarted).toBe(false);
  process.kill(pid, "SIGUSR2");
  expect(await text(response)).toBe("first last");
  await until(async () => expect((await runtime.list())[0].bundleExecutions).toEqual([]));
});
