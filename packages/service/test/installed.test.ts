import { readFileSync } from "node:fs";
import { join } from "node:path";
import { publint } from "publint";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { copyExample, project, root, tempFolder } from "../../../test/support/folders.ts";
import { npm, resultOf, run, succeed } from "../../../test/support/programs.ts";
import { serve } from "../../../test/support/runtime.ts";
import { packInto } from "./packed.ts";

async function projectWithLibrary(tree) {
  const folder = project(tree, { type: "module" });
  const packed = await packInto(tempFolder());
  await npm(["install", packed], folder);
  return { folder, packed };
}

test("it loads with import and with require, and has types for both", async () => {
  const typed = `import { lookup, lookupUrl, peers, type Host } from "bundlewright-service";
    export const url: string = lookupUrl("stock", "http://127.0.0.1:3001");
    export const seeds: Host[] = peers();
    // @ts-expect-error
    export const found: Promise<string> = lookup("stock");`;
  const { folder, packed } = await projectWithLibrary({
    "typed.mts": typed,
    "typed.cts": typed,
    "both.cjs": `const { lookup } = require("bundlewright-service");
      import("bundlewright-service").then((imported) => console.log(imported.lookup === lookup));`,
  });
  const both = await run([process.execPath, "both.cjs"], { cwd: folder });
  expect(both).toMatchObject({ status: 0, stdout: "true\n", stderr: "" });
  const tsc = [join(root, "node_modules/.bin/tsc"), "--noEmit", "--strict", "--module", "nodenext"];
  await succeed([...tsc, "typed.mts", "typed.cts"], { cwd: folder });
  const tarball = new Uint8Array(readFileSync(packed)).buffer;
  expect((await publint({ pack: { tarball }, level: "warning" })).messages).toEqual([]);
});

test("instances with no check report their own start, learn their peers and find each other", async () => {
  const { folder } = await projectWithLibrary({
    "server.js": `import { createServer } from "node:http";
      import * as service from "bundlewright-service";
      const address = service.bindAddress("my-api");
      const report = async () => ({
        address,
        peers: service.peers("my-api"),
        hosts: await service.serviceHosts("shop"),
        found: await service.lookup("shop"),
        redirected: await (await fetch(service.lookupUrl("shop") + "/echo?a=1")).json(),
        absent: [await service.lookup("absent", "http://fallback.test"), await service.serviceHosts("absent")],
      });
      createServer(async ({ url }, response) => {
        response.end(JSON.stringify(url === "/" ? await report() : url));
      }).listen(address, service.signalStarted);`,
  });
  const runtime = await serve();
  await runtime.run(await build(folder, { config: { checks: [], endpoints: { "my-api": {} } } }), 2);
  const report = async () => JSON.parse((await runtime.get()).text);
  const [first, second] = [await report(), await report()].sort((a, b) => a.peers.length - b.peers.length);
  const hosts = [first, second].map(({ address }) => ({ protocol: "http", ...address }));
  expect([first.peers, second.peers]).toEqual([[], [hosts[0]]]);
  expect(new Set(first.hosts)).toEqual(new Set(hosts));
  expect(hosts.map(({ host, port }) => `http://${host}:${port}`)).toContain(first.found);
  expect(first).toMatchObject({ redirected: "/echo?a=1", absent: [null, []] });
});

test("in the example, the shop finds its stock, also after that has moved", async () => {
  const folder = copyExample("two-services");
  await packInto(folder);
  await npm(["install"], folder);
  const { bundles } = await resultOf(["dist", folder]);
  expect(bundles.map(({ name, warnings }) => [name, warnings])).toEqual([
    ["shop", []],
    ["stock", []],
  ]);
  const runtime = await serve();
  await runtime.run(bundles[0]);
  expect(await runtime.get()).toMatchObject({ status: 503, text: "stock is not running\n" });

  await runtime.run(bundles[1]);
  const before = (await runtime.get()).text;
  expect(before).toMatch(/^12 apples, says process \d+\n$/);

  await runtime.result("stop", "stock");
  await runtime.result("run", "stock");
  const after = (await runtime.get()).text;
  expect(after).toMatch(/^12 apples/);
  expect(after).not.toBe(before);
});
