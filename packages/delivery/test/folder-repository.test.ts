import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { openBundle } from "@bundlewright/core";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { bundlewright, resultOf, succeed } from "../../../test/support/programs.ts";
import { expectFetch, release, repositoryContract } from "../../../test/support/repositories.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";
import { fetchArchive, openRepository } from "../src/index.ts";

const fresh = () => openRepository(join(tempFolder(), "repository"));

repositoryContract(fresh);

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
  await expect(fetchArchive("shop", out, { locate: () => repository.location })).rejects.toThrow(
    /digest-mismatch/,
  );
  expect(filesIn(out)).toEqual([]);
  expect((await repository.put(bundle)).outcome).toBe("stored");
  await expectFetch(repository.location, "shop", bundle);
});

test("a damaged record is named, and publishing again mends it", async () => {
  const repository = fresh();
  const bundle = await release("1.4.0");
  await repository.put(bundle);
  writeFileSync(join(repository.location, "shop", `${bundle.digest}.json`), "");
  await expect(repository.list("shop")).rejects.toThrow(`${bundle.digest}.json is damaged`);
  await repository.put(bundle);
  await expectFetch(repository.location, "shop", bundle);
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

test("one bundle of several is published by its name, to its own repository", async () => {
  const [shared, own] = [fresh(), fresh()];
  const config = { repository: shared.location, bundles: { api: {}, worker: { repository: own.location } } };
  const cwd = project({ "server.js": "", "bundle.yml": JSON.stringify(config) });
  const names = (repository) => repository.list().then((all) => all.map(({ name }) => name));
  await resultOf(["publish", "--bundle", "worker"], { cwd });
  expect([await names(own), existsSync(shared.location)]).toEqual([["worker"], false]);
  await resultOf(["publish"], { cwd });
  expect([await names(own), await names(shared)]).toEqual([["worker"], ["api", "shop"]]);
  expect(await bundlewright(["publish", "api", "--bundle", "worker"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--bundle chooses what to build"),
  });
});

test("a configuration bundle, a missing repository and an unknown kind are refused", async () => {
  const cwd = project({ "bundle.yml": "environments: { live: { secrets: [KEY] } }" });
  const { path } = await build(cwd, { environment: "live", variables: { KEY: "hush" } });
  const to = tempFolder();
  for (const [args, code] of [
    [["publish", path, "--to", to], "secrets-refused"],
    [
      [
        "publish",
        join(writeTree({ "c.zip": await zipOf({ "runtime-config.sh": "export A=b" }) }), "c.zip"),
        "--to",
        to,
      ],
      "secrets-refused",
    ],
    [["list", "--from", "oci://me:hush@127.0.0.1/a"], "repository-invalid"],
    [["list", "--from", "s3://bucket/a/../b"], "repository-invalid"],
    ...[
      "github://acme",
      "oci://127.0.0.1:99999",
      "file:///a%2Fb",
      "127.0.0.1:1/a",
      "s3:/a",
      "registry.invalid/a",
      "~/a",
    ].map((location) => [["publish", "--to", location], "repository-invalid"]),
    [["fetch", "a/b/c/d", "--from", to], "reference-invalid"],
    [["fetch", "urn:other:a", "--from", to], "reference-invalid"],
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
  expect((await bundlewright(["publish", "--from", to, "--to", to], { cwd })).status).toBe(2);
  expect(filesIn(to)).toEqual([]);
});

test("a build is published with its checkout's commit, and a moved tag is said", async () => {
  const cwd = project({ "bundle.yml": "name: shop" });
  const git = (...args) =>
    succeed(["git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args], { cwd });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "start"], ["tag", "-a", "v1", "-m", "v1"]])
    await git(...args);
  const to = ["--to", tempFolder()];
  const commit = (await git("rev-parse", "HEAD")).trim();
  const [first] = (await resultOf(["publish", ...to], { cwd })).bundles;
  expect(first.commit).toBe(commit);
  writeFileSync(join(cwd, "untracked.js"), "");
  const { stdout, stderr } = await bundlewright(["publish", ...to, "--json"], { cwd });
  expect(JSON.parse(stdout).bundles).toMatchObject([{ commit: `${commit}-dirty` }]);
  expect(stderr).toContain(`Moved the tag 1.4.0. What it named before is ${first.reference}`);
});

test.each([
  ["github:acme/shop#main", "https://github.com/acme/shop"],
  ["gitlab:acme/shop", "https://gitlab.com/acme/shop"],
  ["git@github.com:acme/shop.git", "https://github.com/acme/shop"],
  ["git+ssh://git@git.example:2222/acme/shop.git", "https://git.example/acme/shop"],
  [
    { type: "git", url: "git+https://me:hush@git.example:8443/shop.git?token=hush" },
    "https://git.example:8443/shop",
  ],
  ["../shop", undefined],
  [7, undefined],
])("the repository %j of package.json is published as the source %s", async (repository, source) => {
  const bundle = await openBundle((await build(project({}, { repository }))).path);
  expect((await fresh().put(bundle)).publication.source).toBe(source);
});
