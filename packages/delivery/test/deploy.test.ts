import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createClient } from "../../../src/create-client.ts";
import { build } from "../../../test/support/bundles.ts";
import { project, writeTree } from "../../../test/support/folders.ts";
import { answer, gateway } from "../../../test/support/gateway.ts";
import { app, bundleOf, serve } from "../../../test/support/runtime.ts";
import { noise } from "../../../test/support/samples.ts";
import { selfSigned } from "../../runtime/src/tls/self-signed.ts";
import { originalServer } from "./original-server.ts";

const saying = (word) => app(`response.end("${word}")`);
const files = Object.fromEntries(
  Array.from({ length: 50 }, (_, at) => [`data/${at}.bin`, noise(20_000, at)]),
);
const large = (word) => build(project({ ...files, "server.js": saying(word) }));
const uploadsAt = ({ requests }) =>
  requests.filter(({ method }) => method === "POST").map(({ headers }) => Number(headers["content-length"]));

async function behindGateway(quirk) {
  const runtime = await serve();
  const front = await gateway(runtime.controlUrl, quirk);
  return { runtime, front, client: createClient({ url: front.origin, token: runtime.token }) };
}

test("only what changed is sent, and the runtime ends up with the exact zip", async () => {
  const { runtime, front, client } = await behindGateway();
  const [first, second] = [await large("A"), await large("B")];
  for (const { path } of [first, second, first]) await client.deploy(path);
  const [whole, changed, known] = uploadsAt(front);
  expect(whole).toBeGreaterThan(first.size);
  expect(changed).toBeLessThan(second.size / 100);
  expect(known).toBeLessThan(100);
  expect(
    readFileSync(join(runtime.dataDir, `archives/sha256-${second.digest}.zip`)).equals(
      readFileSync(second.path),
    ),
  ).toBe(true);
});

test("a base that has gone in the meantime makes the client send the whole bundle", async () => {
  const { runtime, front, client } = await behindGateway();
  await runtime.client.load((await large("A")).path);
  front.quirk = async (request, _response, next) => {
    if (request.url.includes("base=")) await runtime.client.unload("shop");
    next();
  };
  const bundle = await large("B");
  await client.deploy(bundle.path);
  expect(uploadsAt(front).map((size) => size > bundle.size)).toEqual([false, true]);
  expect((await runtime.get()).text).toBe("B");
});

test("a rollback whose reply is lost is sent again, and goes back one release only", async () => {
  const { runtime, front, client } = await behindGateway();
  for (const word of ["A", "B", "C"]) await runtime.client.deploy((await bundleOf(saying(word))).path);
  front.quirk = (_request, response, next) =>
    next(() => front.requests.length === 1 && Boolean(response.destroy()));
  await client.rollback("shop");
  expect(front.requests.filter(({ method }) => method === "POST")).toHaveLength(2);
  expect((await runtime.get()).text).toBe("B");
});

test("a server with ConductR's deployments and none of our routes gets a plain upload", async () => {
  const { runtime, front, client } = await behindGateway((request, response, next) =>
    /^\/v2\/(rollouts|deployments\/base)/.test(request.url) ? answer(response, 404) : next(),
  );
  await client.deploy((await large("A")).path, { scale: 2 });
  const bundle = await large("B");
  expect(await client.deploy(bundle.path)).toMatchObject({ state: "succeeded", scale: 2 });
  expect([uploadsAt(front)[1] > bundle.size, (await runtime.get()).text]).toEqual([true, "B"]);
  await expect(client.deploy((await bundleOf("process.exit(3)")).path)).rejects.toThrow(
    "exited with status 3",
  );
});

test("a server with no deployments at all is told to load and scale", async () => {
  const server = await originalServer();
  const client = createClient({ url: server.url });
  await client.deploy((await bundleOf(saying("A"))).path, { scale: 2 });
  await client.deploy((await bundleOf(saying("B"))).path);
  expect(server.bundles.map(({ bundleExecutions }) => bundleExecutions.length)).toEqual([0, 2]);
});

test("over TLS only the pinned certificate is accepted, and a wrong fingerprint or token is named", async () => {
  const pem = join(writeTree({ "control.pem": await selfSigned() }), "control.pem");
  const { controlUrl: url, token, fingerprint, client, get } = await serve({ flags: ["--tls-cert", pem] });
  expect(url).toMatch(/^https:/);
  const { path } = await bundleOf(saying("A"));
  const tried = (options) => expect(createClient({ url, token, ...options }).deploy(path)).rejects;
  await tried({ fingerprint: `sha256:${"0".repeat(64)}` }).toThrow(`has the fingerprint ${fingerprint}, not`);
  await tried({}).toThrow(/self.signed certificate.*BUNDLEWRIGHT_FINGERPRINT/s);
  await tried({ fingerprint, token: "guessed" }).toThrow("the token is wrong");
  expect(await client.list()).toEqual([]);
  await client.deploy(path);
  expect((await get()).text).toBe("A");
});
