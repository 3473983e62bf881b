import * as fs from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { filesIn, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { tarOf } from "../../../test/support/saved-images.ts";
import { applyLayer } from "../src/containers/apply-layer.ts";

const symlink = (linkname) => ({ type: "symlink", linkname });
const hardLink = (linkname) => ({ type: "link", linkname });
const textAt = (...path) => fs.readFileSync(join(...path), "utf8");

/** Each layer is its entries, or its bytes. */
async function rootOf(layers, root = tempFolder()) {
  for (const layer of layers)
    await applyLayer(root, Readable.from([Buffer.isBuffer(layer) ? layer : await tarOf(layer)]), "site");
  return root;
}

const BASE = { "a/": "", "a/old": "", "a/deep/": "", "a/deep/old": "", b: "" };

test.for([
  ["a whiteout removes a file", { ".wh.b": "" }, ["a/deep/old", "a/old"]],
  ["a whiteout removes a folder", { ".wh.a": "" }, ["b"]],
  ["a whiteout of nothing does nothing", { "c/.wh.d": "", "b/.wh.e": "" }, ["a/deep/old", "a/old", "b"]],
  ["a whiteout spares what its own layer wrote", { "a/new": "", ".wh.a": "" }, ["a/new", "b"]],
  ["an opaque folder hides what was in it", { "a/.wh..wh..opq": "", "a/new": "" }, ["a/new", "b"]],
  ["an opaque mark may come last", { "a/deep/new": "", "a/.wh..wh..opq": "" }, ["a/deep/new", "b"]],
  ["folders merge", { "./a/": "", "/a/new": "" }, ["a/deep/old", "a/new", "a/old", "b"]],
  ["a file and a folder replace one another", { a: "", "b/": "", "b/new": "" }, ["a", "b/new"]],
  ["devices are left out", { ".wh.a": "", null: { type: "character-device" } }, ["b"]],
])("%s", async ([, layer, files]) => {
  expect(filesIn(await rootOf([BASE, layer]))).toEqual(files);
});

test("modes, times and hard links are kept, and replacing a file leaves its twin alone", async () => {
  const mtime = new Date("2001-02-03T04:05:06Z");
  const root = await rootOf([
    gzipSync(await tarOf({ tool: { mode: 0o4751, mtime, bytes: "old" }, twin: hardLink("tool") })),
    { tool: "new", third: hardLink("/twin"), tmp: { type: "directory", mode: 0o1777 } },
  ]);
  expect(["tool", "twin", "third"].map((name) => textAt(root, name))).toEqual(["new", "old", "old"]);
  expect(fs.statSync(join(root, "twin"))).toMatchObject({ mode: 0o104751, mtime, nlink: 2 });
  expect(fs.statSync(join(root, "tmp")).mode).toBe(0o41777);
});

test("a link to a folder is followed as the container would follow it", async () => {
  const root = await rootOf([{ "usr/lib/": "", lib: symlink("/usr/lib") }, { "lib/x.so": "code" }]);
  expect(textAt(root, "usr/lib/x.so")).toBe("code");
  expect(fs.readlinkSync(join(root, "lib"))).toBe("/usr/lib");
});

test.for([
  ["dots in a name", () => [{ "../outside/kept": "changed", "../outside/.wh.kept": "" }]],
  ["an absolute name", (outside) => [{ [`${outside}/kept`]: "changed" }]],
  ["an absolute link", (outside) => [{ way: symlink(outside), "way/kept": "changed" }]],
  ["a relative link", () => [{ way: symlink("../outside") }, { "way/new": "" }]],
  ["a link in the file's place", (outside) => [{ file: symlink(`${outside}/kept`) }, { file: "changed" }]],
  ["a link in the folder's place", (outside) => [{ way: symlink(outside) }, { "way/": "", "way/new": "" }]],
  ["a whiteout below a link", (outside) => [{ way: symlink(outside) }, { "way/.wh.kept": "" }]],
  ["an opaque mark below a link", (outside) => [{ way: symlink(outside) }, { "way/.wh..wh..opq": "" }]],
])("%s changes nothing outside the root", async ([, layersFor]) => {
  const top = writeTree({ "root/": "", "outside/kept": "kept" });
  const outside = join(top, "outside");
  await rootOf(layersFor(outside), join(top, "root"));
  expect(fs.readdirSync(top).sort()).toEqual(["outside", "root"]);
  expect(filesIn(outside)).toEqual(["kept"]);
  expect(textAt(outside, "kept")).toBe("kept");
});

test.for([
  [{ twin: hardLink("../outside/kept") }, '"twin" cannot be unpacked: ENOENT'],
  [{ ".wh...": "" }, "it hides no file"],
  [{ a: symlink("b"), b: symlink("a"), "a/file": "" }, "form a loop"],
])("a layer with %j is refused", async ([layer, cause]) => {
  const top = writeTree({ "root/": "", "outside/kept": "" });
  await expect(rootOf([layer], join(top, "root"))).rejects.toThrow(cause);
  expect(fs.statSync(join(top, "outside/kept")).nlink).toBe(1);
});

test("a layer may end right after its last file, but not inside it", async () => {
  const bytes = await tarOf({ file: "x".repeat(700) });
  expect(textAt(await rootOf([bytes.subarray(0, 512 + 700)]), "file")).toHaveLength(700);
  for (const cut of [bytes.subarray(0, 512 + 699), bytes.subarray(0, 600), gzipSync(bytes).subarray(0, -12)])
    await expect(rootOf([cut])).rejects.toThrow("a layer of the image is not a usable tar: it is cut off");
});
