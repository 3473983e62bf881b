import { hash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { isWindows, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";
import { openArchive, openBundle, unpack } from "../src/index.ts";

const saved = (name, bytes) => join(writeTree({ [name]: bytes }), name);
const codeOf = (work) =>
  work.then(
    () => "none",
    (thrown) => thrown.problems[0].code,
  );

test("a digest in a trailer is checked, and is no part of the bundle", async () => {
  const { path, digest, size } = await build(project());
  const withTrailer = (claim) => Buffer.concat([readFileSync(path), Buffer.from(`\nsha-256/${claim}`)]);
  const bundle = await openBundle(saved(`shop-${digest}.zip`, withTrailer(digest)));
  expect(bundle).toMatchObject({ digest, size, descriptor: { name: "shop" } });
  expect(hash("sha256", Buffer.concat(await bundle.open().toArray()))).toBe(digest);
  expect(await codeOf(openBundle(saved("shop.zip", withTrailer("0".repeat(64)))))).toBe("digest-mismatch");
});

test("what is not a whole bundle is refused by its cause", async () => {
  const bytes = readFileSync((await build(project())).path);
  expect(await codeOf(openBundle(saved(`shop-${"0".repeat(64)}.zip`, bytes)))).toBe("digest-mismatch");
  expect(await codeOf(openBundle(saved("cut.zip", bytes.subarray(0, -30))))).toBe("archive-invalid");
  expect(await codeOf(openBundle(saved("empty.zip", "")))).toBe("archive-invalid");
  expect(await codeOf(openBundle(saved("other.zip", await zipOf({ "a/b": "" }))))).toBe("not-a-bundle");
  expect(await codeOf(openBundle(saved("bad.zip", await zipOf({ "a/bundle.conf": "a = [" }))))).toBe(
    "hocon-syntax",
  );
  expect(await codeOf(openBundle(join(tempFolder(), "none.zip")))).toBe("read-failed");
  expect(await codeOf(openBundle(tempFolder()))).toBe("read-failed");
});

test("the descriptor is the shallowest file of exactly that name", async () => {
  const zip = await zipOf({
    "top/a/bundle.conf": "[",
    "top/my-bundle.conf": "[",
    "top/bundle.conf": MINIMAL_CONF,
  });
  expect((await openBundle(saved("a.zip", zip))).descriptor.name).toBe("other");
});

describe.skipIf(isWindows)("unpacking", () => {
  test("restores the executable bit, and gives files the present time", async () => {
    const folder = join(tempFolder(), "out");
    await unpack(await openArchive((await build(project())).path), folder);
    expect(statSync(join(folder, "shop/bin/start")).mode & 0o100).toBe(0o100);
    expect(statSync(join(folder, "shop/server.js")).mode & 0o111).toBe(0);
    expect(statSync(join(folder, "shop/server.js")).mtime.getFullYear()).toBeGreaterThan(2000);
  });

  test.each([
    ["a name that climbs out", { "top/XX/XX/out": "x" }],
    ["a link that climbs out", { "top/link": { link: "../.." } }],
    ["a file below a link", { "top/link": { link: ".." }, "top/link/out": "x" }],
    ["links that climb out together", { "top/a/up": { link: ".." }, "top/b": { link: "a/up/.." } }],
  ])("refuses %s", async (_, entries) => {
    const zip = (await zipOf({ "top/bundle.conf": "", ...entries }))
      .toString("latin1")
      .replaceAll("XX/", "../");
    const outer = tempFolder();
    const work = openArchive(saved("a.zip", Buffer.from(zip, "latin1"))).then((archive) =>
      unpack(archive, join(outer, "a/b")),
    );
    expect(await codeOf(work)).toBe("archive-invalid");
    expect(["out", "a/out"].filter((path) => statSync(join(outer, path), { throwIfNoEntry: false }))).toEqual(
      [],
    );
  });
});
