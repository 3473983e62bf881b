import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { openBundle } from "@bundlewright/core";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { bundlewright, resultOf } from "../../../test/support/programs.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";
import { fetchBundle, openRepository } from "../src/index.ts";

const release = async (version, source = "") =>
  openBundle((await build(project({ "server.js": source }, { version }))).path);
const fresh = () => openRepository(join(tempFolder(), "repository"));
const digestOf = async (repository, reference) =>
  (await fetchBundle(repository, reference, tempFolder())).publication.digest;

test("a name is the latest, a tag the latest with it, and a digest those very bytes", async () => {
  const repository = fresh();
  const [first, moved, beta] = [
    await release("2.0.0"),
    await release("2.0.0", "2"),
    await release("1.0.0-beta.1+b5"),
  ];
  for (const bundle of [first, moved, beta]) expect((await repository.put(bundle)).outcome).toBe("stored");
  expect(await digestOf(repository, "shop")).toBe(beta.digest);
  expect(await digestOf(repository, "shop:1.0.0-beta.1+b5")).toBe(beta.digest);
  expect(await digestOf(repository, "shop:2.0.0")).toBe(moved.digest);
  expect(await digestOf(repository, `shop:2.0.0-${first.digest}`)).toBe(first.digest);
  expect((await repository.put(first)).outcome).toBe("already-present");
  expect((await repository.list()).map(({ digest }) => digest)).toEqual([
    first.digest,
    beta.digest,
    moved.digest,
  ]);
  await expect(digestOf(repository, "shop:3")).rejects.toThrow(/has no "shop:3".*\n.*2\.0\.0, 1\.0\.0-beta/);
});

test("the stored layout", async () => {
  const repository = fresh();
  const { digest, size } = (await repository.put(await release("1.4.0"))).publication;
  expect(filesIn(repository.location)).toEqual([
    ".bundlewright-format",
    `shop/${digest}.json`,
    `shop/shop-1.4.0-${digest}.zip`,
  ]);
  expect(JSON.parse(readFileSync(join(repository.location, `shop/${digest}.json`), "utf8"))).toEqual({
    name: "shop",
    tag: "1.4.0",
    tags: ["1.4.0"],
    digest,
    size,
    publishedAt: expect.stringMatching(/^\d{4}-.*Z$/),
  });
  writeFileSync(join(repository.location, ".bundlewright-format"), "repository 2\n");
  await expect(repository.list()).rejects.toThrow(/folder-format/);
});

test("a damaged zip is never fetched, and publishing again mends it", async () => {
  const repository = fresh();
  const bundle = await release("1.4.0");
  await repository.put(bundle);
  appendFileSync(join(repository.location, "shop", basename(bundle.file)), "x");
  const out = tempFolder();
  await expect(fetchBundle(repository, "shop", out)).rejects.toThrow(/digest-mismatch/);
  expect(filesIn(out)).toEqual([]);
  expect((await repository.put(bundle)).outcome).toBe("stored");
  expect(await digestOf(repository, "shop")).toBe(bundle.digest);
});

test("a name from another tool cannot lead out of the folder", async () => {
  const repository = fresh();
  const zip = await zipOf({ "top/bundle.conf": MINIMAL_CONF.replace("name = other", 'name = "../up"') });
  await repository.put(await openBundle(join(writeTree({ "a.zip": zip }), "a.zip")));
  expect(filesIn(join(repository.location, "..")).filter((path) => !path.startsWith("repository/"))).toEqual(
    [],
  );
  expect(await repository.list()).toMatchObject([{ name: "../up", tag: "v1" }]);
});

test("publishers at once lose nothing", async () => {
  const { location } = fresh();
  const bundles = await Promise.all(["1", "2", "3", "3"].map((version) => release(version)));
  await Promise.all(bundles.map(({ file }) => resultOf(["publish", file, "--to", location])));
  expect((await resultOf(["list", "--from", location])).bundles.map(({ tag }) => tag).sort()).toEqual([
    "1",
    "2",
    "3",
  ]);
});

test("the commands use the project's repository, which stays out of its bundle", async () => {
  const cwd = project({ "bundle.yml": "repository: ./releases" });
  const [{ digest, reference }] = (await resultOf(["publish"], { cwd })).bundles;
  expect((await resultOf(["publish"], { cwd })).bundles).toMatchObject([
    { digest, outcome: "already-present" },
  ]);
  expect((await bundlewright(["list", "shop"], { cwd })).stdout).toMatch(
    new RegExp(`\nshop +1.4.0 .* ${digest}\n`),
  );
  const { path } = await resultOf(["fetch", reference, "--out", tempFolder()], { cwd });
  const piped = await resultOf(["publish", "-", "--to", tempFolder()], { input: readFileSync(path) });
  expect(piped.bundles).toMatchObject([{ reference }]);
});

test("a configuration bundle, a missing repository and an unknown kind are refused", async () => {
  const cwd = project({ "bundle.yml": "environments: { live: { secrets: [KEY] } }" });
  const { path } = await build(cwd, { environment: "live", variables: { KEY: "hush" } });
  const to = tempFolder();
  for (const [args, code] of [
    [["publish", path, "--to", to], "not-a-bundle"],
    [["list", "--from", join(to, "none")], "repository-missing"],
    [["list"], "repository-unknown"],
    [["list", "--from", "ftp://127.0.0.1/a"], "repository-unsupported"],
    [["fetch", "a:b:c", "--from", to], "reference-invalid"],
  ]) {
    expect(await bundlewright(args, { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`[${code}]`),
    });
  }
  expect(filesIn(to)).toEqual([]);
});
