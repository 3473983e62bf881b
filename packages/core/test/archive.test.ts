import { hash } from "node:crypto";
import { chmodSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { crc32, deflateRawSync, inflateRawSync } from "node:zlib";
import { deflate } from "libdeflate";
import { expect, test } from "vitest";
import { build, readZip } from "../../../test/support/bundles.ts";
import { filesIn, isWindows, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { KNOWN_DIGEST, KNOWN_PROJECT, noise, prose } from "../../../test/support/samples.ts";
import { PIECE_SIZE } from "../src/archive/deflate.ts";
import { leaveOpen } from "../src/archive/leave-open.ts";
import { plan, writePlan } from "../src/index.ts";

test.each([0, 1, 3])("a known project keeps its digest on %i threads", async (threads) => {
  const { path, digest } = await build(writeTree(KNOWN_PROJECT), { threads, cache: false });
  expect(digest).toBe(KNOWN_DIGEST);
  expect(basename(path)).toBe(`known-1.0.0-${hash("sha256", readFileSync(path))}.zip`);
});

test("the descriptor comes first, then the rest by the bytes of their names, all at one time", async () => {
  const names = ["B", "a-b", "a.b", "a/b", "a/my-bundle.conf", "é", "\uff5e", "😀"];
  const folder = project(Object.fromEntries(names.toReversed().map((name) => [name, name])), { name: "api" });
  const [first, ...rest] = await readZip((await build(folder)).path);
  expect(first.name).toBe("api-1.4.0/bundle.conf");
  const stored = rest.map(({ name }) => name.replace("api-1.4.0/api/", ""));
  expect(stored).toEqual([...names.slice(0, 5), "bin/start", "package.json", "server.js", ...names.slice(5)]);
  for (const entry of [first, ...rest])
    expect(entry).toMatchObject({ lastModFileDate: 0x41, lastModFileTime: 0, extraFieldLength: 0 });
});

test("modes are 0644 or 0755, config can mark a file executable, and our script has LF line ends", async () => {
  const folder = project({ private: "", "tool.sh": "", "scripts/marked": "" });
  chmodSync(join(folder, "private"), 0o600);
  chmodSync(join(folder, "tool.sh"), 0o4700);
  const entries = await readZip((await build(folder, { config: { executable: ["scripts"] } })).path);
  const modeOf = (name) => entries.find((entry) => entry.name.endsWith(name)).mode.toString(8);
  expect(["private", "marked", "bin/start", "tool.sh"].map(modeOf)).toEqual([
    "100644",
    "100755",
    "100755",
    isWindows ? "100644" : "100755",
  ]);
  expect(entries.find(({ name }) => name.endsWith("bin/start")).bytes.includes("\r")).toBe(false);
});

test("files around the size of a piece survive, with the right checksum", async () => {
  const tree = {
    empty: Buffer.alloc(0),
    exact: prose(PIECE_SIZE),
    over: prose(PIECE_SIZE + 1),
    twice: Buffer.alloc(2 * PIECE_SIZE),
    noise: noise(2 * PIECE_SIZE + 5),
  };
  const entries = await readZip((await build(project(tree))).path);
  for (const [name, content] of Object.entries(tree)) {
    const entry = entries.find((one) => one.name === `shop-1.4.0/shop/${name}`);
    expect(entry.bytes.equals(content), name).toBe(true);
    expect(entry.crc32, name).toBe(crc32(content));
  }
});

test("deflate streams of every kind of block can be joined", () => {
  const compressors = [
    (bytes) => deflate(bytes, 1),
    (bytes) => deflate(bytes, 9),
    ...[{ level: 0 }, { strategy: 4 }, {}].map((options) => (bytes) => deflateRawSync(bytes, options)),
  ];
  const contents = [
    ...Array.from({ length: 60 }, (_, at) => prose(at * at * 3, at)),
    Buffer.concat([prose(400_000), noise(200_000), Buffer.alloc(300_000), prose(70_001)]),
    Buffer.concat([prose(100_000), noise(100_000)]),
  ];
  for (const compress of compressors) {
    const joined = Buffer.concat([
      ...contents.map((content) => leaveOpen(compress(content))),
      compress(Buffer.from("end")),
    ]);
    expect(inflateRawSync(joined).equals(Buffer.concat([...contents, Buffer.from("end")]))).toBe(true);
  }
});

test.each([
  ["is removed", (file) => rmSync(file), "read-failed"],
  ["shrinks", (file) => truncateSync(file, 10), "file-changed"],
  ["grows", (file) => writeFileSync(file, "x", { flag: "a" }), "file-changed"],
])("a file that %s while the zip is written leaves no file at all", async (_, change, code) => {
  for (const [threads, size] of [
    [0, 1000],
    [2, 1000],
    [2, PIECE_SIZE * 2],
  ]) {
    const folder = project({ "a.bin": noise(3_000_000), "z.txt": prose(size) });
    const [planned] = plan({ project: folder });
    change(join(folder, "z.txt"));
    const out = tempFolder();
    await expect(writePlan(planned, { out, threads })).rejects.toMatchObject({
      problems: [{ code, file: join(folder, "z.txt") }],
    });
    expect(filesIn(out)).toEqual([]);
  }
});
