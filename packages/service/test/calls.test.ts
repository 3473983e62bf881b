import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { root } from "../../../test/support/folders.ts";
import { freePort, run, until } from "../../../test/support/programs.ts";
import * as service from "../src/index.ts";

const { bindAddress, forget, lookup, lookupUrl, peers, serviceHosts, signalStarted } = service;

afterEach(() => {
  forget();
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

function pretendRuntimeAt(port) {
  const origin = `http://127.0.0.1:${port}`;
  vi.stubEnv("BUNDLE_ID", "abc");
  vi.stubEnv("CONDUCTR_STATUS", origin);
  vi.stubEnv("SERVICE_LOCATOR", `${origin}/services`);
  return origin;
}

/** For the answers and the timing that a real runtime cannot be made to give. */
async function standIn(answer) {
  const asked = [];
  const server = createServer(({ method, url }, response) =>
    answer(response, asked.push(`${method} ${url}`)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { asked, origin: pretendRuntimeAt(server.address().port) };
}

const at = (port) => `tcp://127.0.0.1:${port}`;
const redirect = (response, port, rules = "max-age=60") =>
  response.writeHead(307, { location: at(port), "cache-control": rules }).end();

test("outside a runtime every call is harmless", async () => {
  const { asked } = await standIn((response) => response.end());
  vi.stubEnv("BUNDLE_ID", undefined);
  expect([await signalStarted(), await service.signalStartedOrExit()]).toEqual([false, false]);
  expect([bindAddress(), await lookup("db"), lookupUrl("db"), forget("db")]).toEqual(
    Array(4).fill(undefined),
  );
  expect([await lookup("db", at(1)), lookupUrl("db", at(1))]).toEqual([at(1), at(1)]);
  expect([await serviceHosts("db"), peers(), asked]).toEqual([[], [], []]);
});

test("peers come from the three lists, which are empty for the first instance", () => {
  const lists = { PROTOCOLS: "tcp:udp", IPS: "127.0.0.1:127.0.0.2", PORTS: "1:2" };
  for (const [key, value] of Object.entries(lists)) {
    vi.stubEnv(`AKKA_REMOTE_OTHER_${key}`, value);
    vi.stubEnv(`WEB_OTHER_${key}`, "");
  }
  expect(peers("akka-remote")).toEqual([
    { protocol: "tcp", host: "127.0.0.1", port: 1 },
    { protocol: "udp", host: "127.0.0.2", port: 2 },
  ]);
  expect(peers()).toEqual([]);
});

test("an address is remembered for its max-age, and concurrent look-ups share a request", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  const { asked } = await standIn((response, count) => redirect(response, count, "private, max-age=7"));
  expect(await Promise.all([lookup("my db"), lookup("/my db")])).toEqual([at(1), at(1)]);
  vi.advanceTimersByTime(6999);
  expect(await lookup("my db")).toBe(at(1));
  vi.advanceTimersByTime(1);
  expect(await lookup("my db")).toBe(at(2));
  expect(asked).toEqual(Array(2).fill("GET /services/my%20db"));
});

test.each(["", "max-age=0", "no-store, max-age=60"])("with Cache-Control %j it is not", async (rules) => {
  await standIn((response, count) => redirect(response, count, rules));
  expect([await lookup("db"), await lookup("db")]).toEqual([at(1), at(2)]);
});

test("neither not-found nor a failure is remembered, and neither gives the fallback", async () => {
  const { origin } = await standIn((response, count) => {
    if (count > 2) redirect(response, count);
    else response.writeHead(count === 1 ? 404 : 500, { "cache-control": "max-age=60" }).end("Broken.");
  });
  expect(await lookup("db", at(9))).toBeUndefined();
  await expect(lookup("db", at(9))).rejects.toThrow(`GET ${origin}/services/db failed: status 500 Broken.`);
  expect(await lookup("db")).toBe(at(3));
});

test("forget drops one name, or all", async () => {
  await standIn(redirect);
  const both = async () => [await lookup("db"), await lookup("queue")];
  expect(await both()).toEqual([at(1), at(2)]);
  forget("db");
  expect(await both()).toEqual([at(3), at(2)]);
  forget();
  expect(await both()).toEqual([at(4), at(5)]);
});

test("an answer that was under way when its name was forgotten does not replace a newer one", async () => {
  const held = [];
  await standIn((response, count) => (count === 1 ? held.push(response) : redirect(response, count)));
  const early = lookup("db");
  await until(() => expect(held).toHaveLength(1));
  forget("db");
  expect(await lookup("db")).toBe(at(2));
  redirect(held[0], 1);
  expect([await early, await lookup("db")]).toEqual([at(1), at(2)]);
});

test("hosts are read in each of their forms, and a reply that is no list of hosts is an error", async () => {
  const hosts = [{ ipv6Host: "::1" }, { hostName: "db.test" }].map((is) => ({
    protocol: "tcp",
    port: 1,
    ...is,
  }));
  await standIn((response, count) => response.end(JSON.stringify([hosts, [null], {}][count - 1])));
  expect((await serviceHosts("db")).map(({ host }) => host)).toEqual(["::1", "db.test"]);
  await expect(serviceHosts("db")).rejects.toThrow("/v2/service-hosts/db failed: null is not a host");
  await expect(serviceHosts("db")).rejects.toThrow("failed: status 200 {}");
});

test("a locator that says nothing is given up on", async () => {
  await standIn(() => {});
  await expect(lookup("db")).rejects.toThrow("failed: no answer in 5 s");
});

test("a start that is refused or not heard rejects, or exits with 70 and the reason", async () => {
  const script = `require(process.argv[1]).signalStartedOrExit().catch(() => {}); setInterval(() => {}, 1000);`;
  const orExit = () => run([process.execPath, "-e", script, join(root, "packages/service/dist/index.js")]);
  const { origin } = await standIn((response) => response.writeHead(404).end());
  const reason = `PUT ${origin}/bundles/abc?isStarted=true failed: status 404`;
  await expect(signalStarted()).rejects.toThrow(reason);
  expect(await orExit()).toMatchObject({ status: 70, stderr: `${reason}\n` });
  pretendRuntimeAt(await freePort());
  expect(await orExit()).toMatchObject({ status: 70, stderr: expect.stringContaining("ECONNREFUSED") });
});
