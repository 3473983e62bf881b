import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../../../test/support/folders.ts";
import { until } from "../../../test/support/programs.ts";
import { ask, bundleOf, ECHO, listenTo, serve } from "../../../test/support/runtime.ts";

const envAt = async ({ endpoints: { web } }) =>
  JSON.parse((await ask(`http://127.0.0.1:${web.hostPort}`, "/")).text).env;

/** Listens only once a file exists. */
const gated = (gate) =>
  `const timer = setInterval(() => { if (require("node:fs").existsSync(${JSON.stringify(gate)})) { clearInterval(timer); ${ECHO} } }, 10);`;

test("peers start one at a time and learn of each other, and other bundles do not wait for them", async () => {
  const runtime = await serve();
  const gate = join(tempFolder(), "open");
  const member = (name, system) =>
    bundleOf(name === "seed" ? gated(gate) : ECHO, { name, system, endpoints: { web: { acls: [] } } });
  for (const [name, system, scale] of [
    ["seed", "shop", 1],
    ["node", "shop", 2],
    ["other", "other", 1],
  ]) {
    await runtime.result("load", (await member(name, system)).path);
    await runtime.api("PUT", `bundles/${name}?scale=${scale}`);
  }
  const states = async () =>
    (await runtime.list()).map(({ bundleExecutions }) => bundleExecutions.map(({ isStarted }) => isStarted));
  await until(async () => expect(await states()).toEqual([[false], [], [true]]));
  writeFileSync(gate, "");
  await until(async () => expect(await states()).toEqual([[true], [true, true], [true]]));
  const [seed, first, second, other] = await Promise.all(
    (await runtime.list()).flatMap(({ bundleExecutions }) => bundleExecutions.map(envAt)),
  );
  for (const alone of [seed, other])
    expect(alone).toMatchObject({ WEB_OTHER_IPS: "", WEB_OTHER_PORTS: "", WEB_OTHER_PROTOCOLS: "" });
  expect(first.WEB_OTHER_PORTS).toBe(seed.PORT);
  expect(second).toMatchObject({
    WEB_OTHER_IPS: "127.0.0.1:127.0.0.1",
    WEB_OTHER_PORTS: `${seed.PORT}:${first.PORT}`,
    WEB_OTHER_PROTOCOLS: "http:http",
    CONDUCTR_CONTROL: runtime.controlUrl,
    CONDUCTR_CONTROL_PROTOCOL: "http",
    SERVICE_LOCATOR: `${runtime.locatorUrl}/services`,
    SERVICE_LOCATOR_PORT: new URL(runtime.locatorUrl).port,
    SERVICE_PROXY_IP: "127.0.0.1",
    CONTAINER_ENV: expect.stringMatching(/^BUNDLE_ID:.*:WEB_HOST:/),
  });
});

test("a start is reported for one instance, not for the next as well", async () => {
  const runtime = await serve();
  await runtime.result(
    "load",
    (await bundleOf(`console.log(process.env.CONDUCTR_STATUS); ${ECHO}`, { checks: [] })).path,
  );
  const { bundleId } = await (await runtime.api("PUT", "bundles/shop?scale=2")).json();
  const report = async (at, id = bundleId) => {
    await until(async () => expect((await runtime.logs())[at]).toBeDefined());
    return (await ask((await runtime.logs())[at], `/bundles/${id}?isStarted=true`, { method: "PUT" })).status;
  };
  const started = async () => (await runtime.list())[0].bundleExecutions.map(({ isStarted }) => isStarted);
  expect([await report(0, "0".repeat(32)), await started()]).toEqual([404, [false]]);
  expect([await report(0), await report(1, "0".repeat(32)), await report(0), await started()]).toEqual([
    204,
    404,
    204,
    [true, false],
  ]);
  expect([await report(1), await started()]).toEqual([204, [true, true]]);
});

test("the locator redirects to started instances in turn, lists them, and streams their coming and going", async () => {
  const runtime = await serve({ flags: ["--service", "mail=https://mail.invalid/api/"] });
  const look = async (path) => {
    const { status, headers, text } = await ask(runtime.locatorUrl, path);
    return status === 200 ? JSON.parse(text) : [status, headers.location, headers["cache-control"]];
  };
  expect([await look("/services/shop"), await look("/v2/service-hosts/shop")]).toEqual([
    [404, undefined, undefined],
    [],
  ]);
  const all = await listenTo(`${runtime.locatorUrl}/v2/service-hosts/shop/events`);
  const stopped = await listenTo(`${runtime.locatorUrl}/service-hosts/shop/events?event=stopped`);
  await runtime.run(await bundleOf(ECHO), 2);
  const ports = (await runtime.list())[0].bundleExecutions.map(({ endpoints }) => endpoints.web.hostPort);
  const hosts = ports.map((port) => ({ protocol: "http", ipv4Host: "127.0.0.1", port }));
  for (const port of ports)
    expect(await look("/services/shop/a%20b?c")).toEqual([
      307,
      `http://127.0.0.1:${port}/a%20b?c`,
      "max-age=60",
    ]);
  expect(await look("/v2/service-hosts/shop")).toEqual(hosts);
  expect(await look("/v2/service-hosts/shop/127.0.0.1")).toEqual(hosts[0]);
  expect(await look("/services/service-hosts/shop")).toEqual(ports.map((port) => `127.0.0.1:${port}`));
  expect((await look("/v2/service-hosts/shop/127.0.0.2"))[0]).toBe(404);
  expect((await look("/services/mail/send"))[1]).toBe("https://mail.invalid:443/api/send");
  await runtime.result("run", "shop", "--scale", "1");
  await until(() => expect(stopped.events).toEqual([["stopped", `127.0.0.1:${ports[1]}`]]));
  await until(() =>
    expect(all.events.map(([event, data]) => [event, JSON.parse(data)])).toEqual([
      ["running", hosts[0]],
      ["running", hosts[1]],
      ["stopped", hosts[1]],
    ]),
  );
});

test("a scale that the host cannot hold is refused with the numbers, and so is a role that it lacks", async () => {
  const runtime = await serve({ flags: ["--memory", "1GB", "--nr-of-cpus", "0.3", "--role", "web"] });
  const worker = (name, config) =>
    bundleOf("setInterval(() => {}, 1000);", { name, endpoints: {}, ...config });
  for (const bundle of [
    await bundleOf(ECHO, { memory: "300MB" }),
    await worker("big", { memory: "500MB" }),
    await worker("db", { roles: ["db"] }),
  ]) {
    await runtime.result("load", bundle.path);
  }
  const put = async (path) => {
    const reply = await runtime.api("PUT", `bundles/${path}`);
    return reply.ok ? "done" : `${reply.status} ${await reply.text()}`;
  };
  expect(await put("shop?scale=1&affinity=big")).toMatch(/^400 big .* is not running/);
  expect([await put("shop?scale=3"), await put("shop?scaleOffset=-1")]).toEqual(["done", "done"]);
  expect(await put("big?scale=1")).toMatch(
    /^400 .* needs 500.0 MB of memory .* has 400.0 MB of memory left of 1.0 GB/,
  );
  expect(await put("shop?scaleOffset=+2")).toMatch(/needs 0.4 CPUs \(4 × 0.1 CPUs\)/);
  expect(await put("db?scale=1")).toMatch(/needs the role db, and this host has web/);
  expect([await put("shop?scaleOffset=-1"), await put("big?scale=1&affinity=shop")]).toEqual([
    "done",
    "done",
  ]);
  const [shop, big] = await runtime.list();
  expect([shop.bundleScale, big.bundleScale]).toEqual([{ scale: 1 }, { scale: 1, affinity: shop.bundleId }]);
  expect(await (await runtime.api("GET", "agents")).json()).toMatchObject([
    { roles: ["web"], resourceAvailable: { memory: 200_000_000, nrOfCpus: 0.1 } },
  ]);
});
