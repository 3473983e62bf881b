import * as fs from "node:fs";
import { join } from "node:path";
import { openArchive, plan, unpack } from "@bundlewright/core";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { build, readZip } from "../../../test/support/bundles.ts";
import { filesIn, inFolder, project, tempFolder } from "../../../test/support/folders.ts";
import { noise, prose } from "../../../test/support/samples.ts";
import { readDescriptor } from "../src/descriptor/read-descriptor.ts";
import { writeDescriptor } from "../src/descriptor/write-descriptor.ts";

afterEach(() => vi.unstubAllEnvs());

// Names that every file system keeps apart and as they are. A file's ends in "f", so no folder takes it.
const letters = fc.string({ unit: fc.constantFrom(..."ab1 .-_#%'()[]$ßж店🛒"), maxLength: 5 });
const path = fc
  .tuple(fc.array(letters, { maxLength: 3 }), letters)
  .map(([folders, name]) => [...folders.map((one) => `${one}d`), `${name}f`].join("/"));
const content = fc
  .tuple(fc.constantFrom(noise, prose), fc.oneof(fc.nat(3), fc.nat(3000), fc.nat(200_000)), fc.nat(2))
  .map(([make, size, seed]) => Buffer.from(make(size, seed)));
const tree = fc.dictionary(path, fc.record({ content, executable: fc.boolean() }), {
  minKeys: 1,
  maxKeys: 12,
});

function projectOf(files) {
  const folder = project(
    inFolder("data", Object.fromEntries(Object.entries(files).map(([name, one]) => [name, one.content]))),
  );
  for (const [name, { executable }] of Object.entries(files))
    fs.chmodSync(join(folder, "data", name), executable ? 0o755 : 0o644);
  return folder;
}

const snapshot = (folder) =>
  filesIn(folder).map((name) => [
    name,
    fs.statSync(join(folder, name)).mode & 0o100,
    fs.readFileSync(join(folder, name), "latin1"),
  ]);

test("any tree survives pack and unpack, with one digest whatever the cache holds", async () => {
  await fc.assert(
    fc.asyncProperty(tree, tree, fc.nat(), async (files, others, place) => {
      const cache = tempFolder();
      vi.stubEnv("BUNDLEWRIGHT_CACHE_DIR", cache);
      const folder = projectOf(files);
      const bundle = await build(folder, { cache: false });
      const digests = [(await build(folder)).digest];
      const warm = await build(folder);
      expect(warm.compressed).toBeLessThan(bundle.compressed);
      await build(projectOf({ ...files, ...others }));
      digests.push(warm.digest, (await build(folder)).digest);
      for (const file of filesIn(cache).map((name) => join(cache, name))) {
        const bytes = fs.readFileSync(file);
        bytes[place % bytes.length] ^= 0xff;
        fs.writeFileSync(file, bytes);
      }
      digests.push((await build(folder)).digest);
      expect(digests).toEqual(Array(4).fill(bundle.digest));

      const expected = snapshot(join(folder, "data"));
      const unpacked = tempFolder();
      await unpack(await openArchive(bundle.path), unpacked);
      expect(snapshot(join(unpacked, "shop/data"))).toEqual(expected);
      const stored = new Map(
        (await readZip(bundle.path)).map(({ name, bytes }) => [name, bytes.toString("latin1")]),
      );
      for (const [name, , bytes] of expected) expect(stored.get(`shop-1.4.0/shop/data/${name}`)).toBe(bytes);
    }),
    { seed: 1, numRuns: 8 },
  );
});

const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.string({ unit: fc.constantFrom(..."\"'\\${}\r\n\t a.#:=") }),
  fc.constantFrom(
    "1.10",
    "007",
    "null",
    "true",
    "1e3",
    "384 MiB",
    "include",
    "start-command",
    "nrOfCpus",
    "constructor",
  ),
);
const record = (shape, requiredKeys) => fc.record(shape, { requiredKeys, noNullPrototype: true });
const named = (value, minKeys = 0) =>
  fc.dictionary(text, value, { minKeys, maxKeys: 3, noNullPrototype: true });
const list = (item) => fc.array(item, { maxLength: 3 });

test("any descriptor survives write and read", () => {
  const port = fc.nat(65535);
  const rule = record({ path: text, pathBeg: text, pathRegex: text, method: text, rewrite: text }, []);
  const acl = record({ http: record({ requests: list(rule) }), tcp: record({ requests: list(port) }) }, []);
  const endpoint = record(
    { bindProtocol: text, bindPort: port, serviceName: text, acls: list(acl), services: list(text) },
    ["bindProtocol", "bindPort"],
  );
  const component = record({
    description: text,
    fileSystemType: text,
    startCommand: list(text),
    endpoints: named(endpoint),
    volumes: named(text),
  });
  const descriptor = record({
    version: text,
    name: text.filter(Boolean),
    compatibilityVersion: text,
    system: text,
    systemVersion: text,
    nrOfCpus: fc.double({ min: 0, noNaN: true, noDefaultInfinity: true }),
    memory: fc.maxSafeNat(),
    diskSpace: fc.maxSafeNat(),
    roles: list(text),
    tags: list(text),
    annotations: named(fc.oneof(text, fc.integer(), fc.boolean(), list(named(text)))),
    components: named(component, 1),
  });
  fc.assert(
    fc.property(descriptor, (one) => {
      expect(readDescriptor({ text: writeDescriptor(one), file: "bundle.conf" })).toEqual(one);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("any text in bundle.yml or package.json reaches the descriptor", () => {
  const texts = fc.sample(text, { seed: 1, numRuns: 300 }).filter((one) => !one.includes("\0"));
  const config = { roles: texts, annotations: { texts } };
  for (const folder of [project({ "bundle.yml": config }), project({}, { bundle: config })]) {
    const conf = plan({ project: folder })[0].entries[0].content.bytes;
    expect(readDescriptor({ text: Buffer.from(conf).toString(), file: "bundle.conf" })).toMatchObject(config);
  }
});
