import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import tar from "tar-stream";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { installed, project, writeTree } from "../../../test/support/folders.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";
import { layersOf, openBundle, plainText, programsOf } from "../src/index.ts";
import { readStartScript } from "../src/layers/read-script.ts";
import { startScript } from "../src/plan/start-script.ts";

const LAYOUT = { folder: "bundle", owner: { uid: 3_000_000, gid: 1000 }, executables: [], extras: [] };
const bundleOf = async (folder) => openBundle((await build(folder)).path);

async function entriesOf(layer) {
  const entries = {};
  const plain = gunzipSync(await buffer(layer.open()));
  for await (const entry of Readable.from([plain]).pipe(tar.extract()))
    entries[entry.header.name] = { ...entry.header, text: (await buffer(entry)).toString() };
  return entries;
}

test("a layer keeps long names and large files, and a changed file gets another time", async () => {
  const [long, large] = [`${"n".repeat(120)}/é.txt`, "0123456789".repeat(900_000)];
  const [first] = await layersOf(
    await bundleOf(project({ [long]: "long", "large.txt": large, "real/a": "1" })),
    LAYOUT,
  );
  const entries = await entriesOf(first);
  expect(entries[`bundle/shop/${long}`]).toMatchObject({
    text: "long",
    mode: 0o644,
    pax: { uid: "3000000" },
  });
  expect(entries["bundle/shop/large.txt"].text === large).toBe(true);

  const [second] = await layersOf(await bundleOf(project({ "real/a": "2" })), LAYOUT);
  expect((await entriesOf(second))["bundle/shop/real/a"].mtime).not.toEqual(
    entries["bundle/shop/real/a"].mtime,
  );
});

test("a link stays a link, unless it leads outside the bundle", async () => {
  async function layerWith(link) {
    const folder = writeTree({
      "b.zip": await zipOf({ "b/bundle.conf": MINIMAL_CONF, "b/lib/alias": { link } }),
    });
    return (await layersOf(await openBundle(join(folder, "b.zip")), LAYOUT))[0];
  }
  expect((await entriesOf(await layerWith("../real")))["bundle/lib/alias"]).toMatchObject({
    type: "symlink",
    linkname: "../real",
  });
  await expect(layerWith("../../etc")).rejects.toThrow("leads outside it");
});

test("the cache tells apart two dependencies with one size and one CRC", async () => {
  for (const text of ["plumless", "buckeroo"]) {
    const folder = project(installed("node_modules/left", "1.0.0", {}, { word: text }), {
      dependencies: { left: "1" },
    });
    const [dependencies] = await layersOf(await bundleOf(folder), LAYOUT);
    expect((await entriesOf(dependencies))["bundle/shop/node_modules/left/word"].text).toBe(text);
  }
});

test("refuses a name that an image takes for a deletion, and a bundle of a container", async () => {
  await expect(layersOf(await bundleOf(project({ ".wh.x": "" })), LAYOUT)).rejects.toThrow(
    'cannot hold "shop/.wh.x"',
  );
  const container = await bundleOf(project({ "bundle.yml": { startCommand: ["docker", "run", "shop"] } }));
  await expect(async () => programsOf(container, "/bundle")).rejects.toThrow("this bundle runs a container");
});

test("reads back every start script that it writes", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a $'\"\\\n`({)}#é") });
  fc.assert(
    fc.property(text, fc.array(text), text, (value, args, preDeploy) => {
      const launch = {
        main: "server.js",
        nodeArgs: [],
        args,
        env: { A: value, TERM: value },
        build: { hostVariable: "HOSTNAME" },
      };
      const entries = [{ path: "node_modules/.bin/x", content: { kind: "link", target: value } }];
      const read = readStartScript(
        startScript({ launch, appFolder: "app", endpoints: { web: {} }, entries, preDeploy }),
      );
      expect(read).toMatchObject({
        appFolder: "app",
        defaults: launch.env,
        mainPrefix: "WEB",
        hostVariable: "HOSTNAME",
        hasBinFolder: true,
      });
      expect(read.command.map(plainText)).toEqual(["node", "server.js", ...args]);
      expect(read.preDeploy?.map(plainText)).toEqual(preDeploy ? ["/bin/sh", "-ec", preDeploy] : undefined);
    }),
  );
});
