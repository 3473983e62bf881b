import { appendFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { pack } from "tar-stream";
import { expect, test } from "vitest";
import { project, root, tempFolder, writeTree } from "./support/folders.ts";
import { run } from "./support/programs.ts";
import { MINIMAL_CONF, zipOf } from "./support/zips.ts";

const GIB = 1024 ** 3;
const times = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("");
const fileOf = (content) => join(writeTree({ input: content }), "input");
const yaml = (text) => ["project", project({ "bundle.yml": text })];
const manifest = (text) => ["project", project({ "package.json": text })];
const hocon = (text) => ["hocon", fileOf(text)];
const conf = async (text) => ["zip", fileOf(await zipOf({ "bundle.conf": MINIMAL_CONF + text }))];

/** The file is sparse, so it takes no room. */
function withHuge(name, size = 3 * GIB) {
  const folder = project({ "bundle.conf": MINIMAL_CONF, [name]: "" });
  truncateSync(join(folder, name), size);
  return folder;
}

/** A zip that is only a directory, whose entries state a size and are padded by a comment. */
function directoryOf({ count, stated = count, size = 0, comment = 0 }) {
  const file = fileOf("");
  const entry = Buffer.alloc(47, 0).fill("PK\x01\x02", 0, 4).fill("a", 46);
  entry.writeUInt32LE(size, 24);
  entry.writeUInt16LE(1, 28);
  entry.writeUInt16LE(comment, 32);
  for (let at = 1; at <= count; at++) {
    appendFileSync(file, entry);
    truncateSync(file, at * (entry.length + comment));
  }
  const end = Buffer.alloc(98).fill("PK\x06\x06", 0, 4).fill("PK\x06\x07", 56, 60).fill("PK\x05\x06", 76, 80);
  end.writeBigUInt64LE(BigInt(stated), 32);
  end.writeBigUInt64LE(BigInt(statSync(file).size), 64);
  appendFileSync(file, end);
  return ["zip", file];
}

/** The start of a tar whose first file states this size. */
function tarHead(size) {
  const tar = pack();
  tar.entry({ name: "a", size });
  return new Promise((resolve) => tar.once("data", resolve));
}

const nested = (depth, inner = "") => "[".repeat(depth) + inner + "]".repeat(depth);
const LONG = "x".repeat(400_000);

const CASES = [
  ["a large config", () => ["project", withHuge("bundle.yml")], "limit of 1 MiB for a config file"],
  ["a large package.json", () => ["project", withHuge("package.json")], "limit of 16 MiB for package.json"],
  ["a large ignore file", () => ["project", withHuge(".gitignore")], "limit of 1 MiB for an ignore file"],
  ["a large project", () => ["project", withHuge("data", 33 * GIB)], "limit of 32 GiB"],
  [
    "a large descriptor in a folder",
    () => ["bndl", withHuge("bundle.conf")],
    "limit of 1 MiB for a descriptor",
  ],
  ["a large script", () => ["bndl", withHuge("runtime-config.sh")], "limit of 4 MiB for runtime-config.sh"],
  ["a large descriptor in a zip", () => conf(" ".repeat(1024 ** 2)), "limit of 1 MiB for a descriptor"],
  [
    "config that makes a large descriptor",
    () => yaml(`description: &a ${LONG}\nroles: [*a, *a]`),
    "limit of 1 MiB for a descriptor",
  ],
  ["deep YAML", () => yaml(`annotations: ${nested(200_000)}`), "deeper than 100 levels"],
  [
    "YAML that is deep through aliases",
    () => yaml(`x-0: &a0 x\n${times(40, (at) => `x-${at + 1}: &a${at + 1} ${nested(90, `*a${at}`)}\n`)}`),
    "deeper than 100 levels",
  ],
  [
    "aliases of many values",
    () => yaml(`x-0: &a0 x\n${times(9, (at) => `x-${at + 1}: &a${at + 1} [${`*a${at},`.repeat(10)}]\n`)}`),
    "more than 100000 values",
  ],
  [
    "aliases of long text",
    () => yaml(`x-a: &a ${LONG}\nargs: [${"*a,".repeat(50_000)}]`),
    "more than 2000000 characters",
  ],
  ["many unknown keys", () => yaml(times(20_000, (at) => `key${at}: 1\n`)), "100: unknown key"],
  ["a scale", () => yaml("environments: { live: { scale: 1001 } }"), "to 1000"],
  ["a deep package.json", () => manifest(`{"exports":${nested(200_000)}}`), "deeper than 100 levels"],
  ["a deep package.json that is cut off", () => manifest("[".repeat(200_000)), "deeper than 100 levels"],
  ["deep HOCON", () => hocon(`a = ${nested(50_000)}`), "deeper than 100 levels"],
  ["many HOCON values", () => hocon(`a = [${"1,".repeat(100_001)}]`), "more than 100000 values"],
  [
    "substitutions of a long key",
    () => hocon(`a { ${LONG} = 1 }\nb = [${"${a},".repeat(20_000)}]`),
    "more than 2000000 characters",
  ],
  ["substitutions that double", () => hocon("a { x = 1, y = ${a}${?a} }"), "more than 100000 substitutions"],
  [
    "a field that names itself again and again",
    () => hocon(`a = ${"${?a}".repeat(50_000)}`),
    "more than 2000000 characters",
  ],
  [
    "a chain of substitutions",
    () => hocon(`${times(600, (at) => `k${at} = \${k${at + 1}}\n`)}k600 = 1`),
    "more than 500",
  ],
  ["many joined objects", () => hocon(`a = ${times(40_000, (at) => `{k${at}:1}`)}`), "accepted"],
  ["many keys of one object", () => hocon(times(40_000, (at) => `a.k${at}=1\n`)), "accepted"],
  ["a long row of digits", () => hocon(`a = ${"1".repeat(900_000)}-`), "accepted"],
  ["many wrong values", () => conf(`roles = [${"{},".repeat(5000)}]`), '100: "roles.0" is wrong'],
  ["many entries", () => directoryOf({ count: 1, stated: 1_000_001 }), "the limit is 1000000"],
  ["a large directory", () => directoryOf({ count: 4200, comment: 0xffff }), "limit of 256 MiB"],
  ["a zip that unpacks to too much", () => directoryOf({ count: 11, size: 3 * GIB }), "limit of 32 GiB"],
  [
    "a tar that unpacks to too much",
    async () => ["bndl", fileOf(await tarHead(33 * GIB))],
    "limit of 32 GiB",
  ],
  [
    "a long link",
    async () => ["zip", fileOf(await zipOf({ a: { link: "a".repeat(5000) } }))],
    "limit of 4096 bytes",
  ],
];

test("input past a limit is refused by that limit, under a cap on memory and time", async () => {
  const outfile = join(tempFolder(), "read-inputs.mjs");
  await build({
    entryPoints: [join(root, "test/support/read-inputs.ts")],
    bundle: true,
    platform: "node",
    format: "esm",
    mainFields: ["module", "main"],
    banner: { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);' },
    outfile,
  });
  const inputs = await Promise.all(CASES.map(async ([, make]) => JSON.stringify(await make())));
  const { status, stdout, stderr } = await run(
    [process.execPath, "--max-old-space-size=192", outfile, ...inputs],
    { timeout: 60_000 },
  );
  const results = stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  expect(status, `at ${CASES[results.length]?.[0]}: ${stderr}`).toBe(0);
  expect(CASES.map(([name], at) => [name, results[at]])).toEqual(
    CASES.map(([name, , cause]) => [name, expect.stringContaining(cause)]),
  );
});
