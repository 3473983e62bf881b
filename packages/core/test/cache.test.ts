import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { build, readZip } from "../../../test/support/bundles.ts";
import { filesIn, installed, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { resultOf, until } from "../../../test/support/programs.ts";
import { noise, prose } from "../../../test/support/samples.ts";
import { stampOf } from "../src/files/stamp.ts";

let cache = "";
beforeEach(() => {
  cache = tempFolder();
  vi.stubEnv("BUNDLEWRIGHT_CACHE_DIR", cache);
});
afterEach(() => vi.unstubAllEnvs());

const sample = (count = 20) =>
  project(
    Object.fromEntries(Array.from({ length: count }, (_, at) => [`lib/${at}.txt`, prose(2000 + at, at)])),
  );
const cacheFiles = () => filesIn(cache).map((path) => join(cache, path));
const uncached = async (folder) => (await build(folder, { cache: false })).digest;

test.each([0, 2])("on %i threads, a rebuild compresses only what changed", async (threads) => {
  const folder = writeTree({ "large.txt": prose(9_000_000) }, sample());
  expect((await build(folder, { threads })).compressed).toBe(27);
  expect((await build(folder, { threads })).compressed).toBe(0);
  fs.appendFileSync(join(folder, "lib/3.txt"), "more");
  fs.appendFileSync(join(folder, "large.txt"), "more");
  expect(await build(folder, { threads })).toMatchObject({ compressed: 2, digest: await uncached(folder) });
});

test("an edit that keeps size and modification time is seen", async () => {
  const folder = project({ "note.txt": "before" });
  const file = join(folder, "note.txt");
  fs.utimesSync(file, 1000, 1000);
  await build(folder);
  fs.writeFileSync(file, "after!");
  fs.utimesSync(file, 1000, 1000);
  const entries = await readZip((await build(folder)).path);
  expect(entries.find(({ name }) => name.endsWith("note.txt")).bytes.toString()).toBe("after!");
});

test("no damage to the cache changes the bytes", async () => {
  const folder = sample(3);
  const { digest } = await build(folder);
  const [file] = cacheFiles();
  const whole = fs.readFileSync(file);
  const flipped = (at) => Buffer.from(whole).fill(whole[at] ^ 0x41, at, at + 1);
  // Every byte of the first record's header and of the index, and a spread of the rest.
  const places = [...whole.keys()].filter((at) => at < 48 || at > whole.length - 60 || at % 97 === 0);
  const damaged = [
    Buffer.alloc(0),
    Buffer.alloc(whole.length),
    Buffer.alloc(whole.length, 255),
    noise(whole.length),
    whole.subarray(0, -9),
    whole.subarray(9),
    ...places.map(flipped),
  ];
  const out = tempFolder();
  for (const bytes of damaged) {
    fs.writeFileSync(file, bytes);
    expect((await build(folder, { out })).digest).toBe(digest);
  }
  expect((await build(folder)).compressed).toBe(0);
});

test("a cache that cannot be used does not stop the build", async () => {
  const folder = sample();
  const { digest } = await build(folder);
  const [file] = cacheFiles();
  fs.rmSync(file);
  fs.mkdirSync(file);
  expect((await build(folder, { threads: 2 })).digest).toBe(digest);
  vi.stubEnv("BUNDLEWRIGHT_CACHE_DIR", join(folder, "server.js"));
  expect((await build(folder)).digest).toBe(digest);
});

test("builds at once agree, and leave one whole cache", async () => {
  const folder = sample(1500);
  const results = await Promise.all([1, 2, 3, 4].map(() => resultOf(["dist", folder])));
  const digest = await uncached(folder);
  expect(results.map(({ bundles }) => bundles[0].digest)).toEqual([digest, digest, digest, digest]);
  expect(filesIn(join(folder, "target/bundle"))).toHaveLength(1);
  expect(cacheFiles()).toHaveLength(1);
  expect((await build(folder)).compressed).toBe(0);
});

test("the cache stays under its limit, and keeps the newest", async () => {
  vi.stubEnv("BUNDLEWRIGHT_CACHE_SIZE", "2.5MB");
  const total = () => cacheFiles().reduce((sum, file) => sum + fs.statSync(file).size, 0);
  let folder = "";
  for (const size of [6_000_000, 1_100_000, 1_100_001, 1_100_002]) {
    folder = project({ "data.bin": noise(size) });
    await build(folder);
    expect(total()).toBeLessThanOrEqual(2_500_000);
  }
  expect((await build(folder)).compressed).toBe(0);
});

test("without the cache nothing is stored, and secrets never are", async () => {
  const folder = project({ "bundle.yml": "environments: { live: { secrets: [KEY] } }" });
  await build(folder, { cache: false });
  await build(folder, { environment: "live", variables: { KEY: "hush" } });
  expect(cacheFiles()).toEqual([]);
});

test("installed files are known by their stamp, and neither an edit that keeps their times nor damage fools that", async () => {
  const many = (seed) =>
    Object.fromEntries(Array.from({ length: 30 }, (_, at) => [`${at}.txt`, prose(80_000, seed + at)]));
  const folder = project(
    {
      ...installed(
        "node_modules/a",
        "1.0.0",
        {},
        { ...many(0), "index.js": 'require("b")', "large.txt": prose(9_000_000) },
      ),
      ...installed("node_modules/b", "1.0.0", {}, many(30)),
      ...installed("node_modules/c"),
    },
    { dependencies: { a: "1" } },
  );
  const [index, last] = ["a/index.js", "c/index.js"].map((path) => join(folder, "node_modules", path));
  fs.utimesSync(index, 1000, 1000);
  fs.utimesSync(last, 1000, 1000);
  const settled = (file) => until(() => expect(stampOf(file, fs.statSync(file))).toBeDefined());
  expect(stampOf(index, { ...fs.statSync(index), ctimeMs: Date.now() })).toBeUndefined();
  await settled(last);
  const { digest } = await build(folder, { cache: false, threads: 0 });
  expect(await build(folder, { threads: 3 })).toMatchObject({ digest, compressed: 71 });
  expect(await build(folder)).toMatchObject({ digest, compressed: 0 });

  const [file] = cacheFiles();
  for (const share of [0.1, 0.9, 0.9995]) {
    const bytes = fs.readFileSync(file);
    bytes[Math.floor(bytes.length * share)] ^= 1;
    fs.writeFileSync(file, bytes);
    expect(await build(folder)).toMatchObject({ digest, compressed: share < 0.99 ? 1 : 71 });
  }

  fs.writeFileSync(index, 'require("c")');
  fs.utimesSync(index, 1000, 1000);
  await settled(index);
  const edited = await build(folder);
  expect(edited.digest).toBe(await uncached(folder));
  expect((await readZip(edited.path)).map(({ name }) => name)).toContain(
    "shop-1.4.0/shop/node_modules/c/index.js",
  );
});
