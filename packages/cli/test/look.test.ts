import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { installed, project, writeTree } from "../../../test/support/folders.ts";
import { bundlewright, resultOf } from "../../../test/support/programs.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";

const SHOP = {
  ".gitignore": "views\nlogs\n",
  "bundle.yml":
    "include: [./views/**]\nendpoints: { web: { hosts: [shop.test], acls: [{ pathBeg: /shop, rewrite: / }] } }",
  "server.js": 'require("hoisted");',
  "views/a.ejs": "",
  "logs/a.log": "",
  ...installed(
    "node_modules/a",
    "1.0.0",
    { dependencies: { "@s/b": "1" }, license: "MIT" },
    { big: "x".repeat(5000) },
  ),
  ...installed("node_modules/a/node_modules/@s/b", "1.0.0"),
  ...installed("node_modules/@s/b", "2.0.0"),
  ...installed("node_modules/hoisted", "1.0.0", {}, { "test/node_modules/fixture/index.js": "" }),
};
const shop = (tree = {}) => project({ ...SHOP, ...tree }, { dependencies: { a: "1", "@s/b": "2" } });
const textOf = async (args) => (await bundlewright(args)).stdout;

test("inspect gives the descriptor, endpoints and size by package, and a dry run gives the same", async () => {
  const folder = shop();
  const { path, digest, size, files } = await build(folder);
  const { digest: shown, size: zipped, ...rest } = await resultOf(["inspect", path]);
  expect([shown, zipped, rest.files]).toEqual([digest, size, files]);
  const own = ["package.json", "index.js", "big"].map(
    (name) => readFileSync(join(folder, "node_modules/a", name)).length,
  );
  expect(rest.packages[0]).toMatchObject({
    name: "a",
    license: "MIT",
    files: 3,
    size: own[0] + own[1] + own[2],
  });
  expect(rest.packages.reduce((sum, one) => sum + one.size, rest.app.size)).toBe(rest.unpackedSize);
  expect((await resultOf(["dist", folder, "--dry-run"])).bundles).toMatchObject([rest]);
  for (const text of [await textOf(["inspect", path]), await textOf(["dist", folder, "--dry-run"])]) {
    expect(text).toMatch(/\n {2}web +http +service shop +\/shop\* as \/ on shop.test\n/);
    expect(text).toMatch(/Size by package\n +5.\d kB +3 files +a@1.0.0\n/);
  }
});

test("--why gives the chain for a package or a path, from the bundle alone and from a dry run", async () => {
  const folder = shop();
  const { path } = await build(folder);
  for (const [query, expected] of [
    [
      "@s/b@1.0.0",
      "shop/node_modules/a/node_modules/@s/b\n  a@1.0.0: a dependency of shop\n    @s/b@1.0.0: a dependency of a@1.0.0\n",
    ],
    ["node_modules/a/big", "shop/node_modules/a/big\n  a@1.0.0: a dependency of shop\n"],
    ["hoisted", "shop/node_modules/hoisted\n  hoisted@1.0.0: imported by the app\n"],
    ["views/a.ejs", "shop/views/a.ejs\n  include: views\n"],
    ["shop-1.4.0/shop/bin/start", "shop/bin/start\n  the start script\n"],
  ]) {
    expect(await textOf(["inspect", path, "--why", query])).toBe(expected);
    expect(await textOf(["dist", folder, "--dry-run", "--why", query])).toBe(expected);
  }
  expect((await resultOf(["inspect", path, "--why", "@s/b"])).why).toHaveLength(2);
  expect(await bundlewright(["inspect", path, "--why", "none"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("[not-in-bundle]"),
  });
  expect((await bundlewright(["dist", folder, "--why", "logs/a.log"])).stderr).toContain(
    "is left out: ignored by git",
  );
});

test("a bundle from another tool is read under either convention for its digest", async () => {
  const zip = await zipOf({ "top/bundle.conf": MINIMAL_CONF, "top/other/lib/a.jar": "12345" });
  const digest = hash("sha256", zip);
  const files = {
    [`other-${digest}.zip`]: zip,
    "other.zip": Buffer.concat([zip, Buffer.from(`\nsha-256/${digest}`)]),
  };
  const folder = writeTree(files);
  for (const name of Object.keys(files)) {
    expect(await resultOf(["inspect", join(folder, name)])).toMatchObject({
      name: "other",
      version: "v1",
      digest,
      files: 2,
      packages: [],
    });
    expect(await textOf(["inspect", join(folder, name), "--why", "a.jar"])).toContain(
      'a file of the component "other"',
    );
  }
});

test("a configuration bundle shows its overlay and the names of its secrets, and no value", async () => {
  const folder = project({ "bundle.yml": "environments: { live: { memory: 1GB, secrets: [KEY] } }" });
  const { path } = await build(folder, { environment: "live", variables: { KEY: "hush" } });
  expect(await resultOf(["inspect", path])).toMatchObject({
    paths: ["bundle.conf", "runtime-config.sh"],
    overlay: { memory: 1e9 },
  });
  const text = await textOf(["inspect", path]);
  expect([text.includes('"KEY"'), text.includes("hush")]).toEqual([true, false]);
});

test("the list of components has what shipped, and how it hangs together", async () => {
  const { path, digest } = await build(shop(installed("node_modules/tool")));
  const sbom = JSON.parse(await textOf(["inspect", path, "--sbom"]));
  expect(sbom.metadata.component).toMatchObject({
    name: "shop",
    version: "1.4.0",
    hashes: [{ content: digest }],
  });
  expect(sbom.components.map(({ purl }) => purl)).toEqual(
    ["%40s/b@1.0.0", "%40s/b@2.0.0", "a@1.0.0", "hoisted@1.0.0"].map((one) => `pkg:npm/${one}`),
  );
  expect(sbom.dependencies).toContainEqual({ ref: "pkg:npm/a@1.0.0", dependsOn: ["pkg:npm/%40s/b@1.0.0"] });
});

test("diff gives packages, files, descriptor and size", async () => {
  const before = await build(shop({ "old.txt": "", "same-size.txt": "a" }));
  const changes = {
    "server.js": 'require("fresh");',
    "new.txt": "",
    "same-size.txt": "b",
    "node_modules/a/big": "patched",
  };
  const folder = shop({
    ...changes,
    ...installed("node_modules/fresh"),
    ...installed("node_modules/@s/b", "2.1.0"),
  });
  const after = await build(folder, { config: { memory: "1GB" } });
  expect(await resultOf(["diff", before.path, after.path])).toEqual({
    from: expect.objectContaining({ digest: before.digest, size: before.size }),
    to: expect.objectContaining({ digest: after.digest, size: after.size }),
    packages: {
      added: [{ name: "fresh", version: "1.0.0" }],
      removed: [{ name: "hoisted", version: "1.0.0" }],
      changed: [{ name: "@s/b", from: "2.0.0", to: "2.1.0" }],
    },
    files: {
      added: ["shop/new.txt"],
      removed: ["shop/old.txt"],
      changed: ["bundle.conf", "shop/node_modules/a/big", "shop/same-size.txt", "shop/server.js"],
    },
    descriptor: [{ key: "memory", from: 402653184, to: 1e9 }],
  });
  expect(await textOf(["diff", before.path, after.path])).toMatch(
    /Unpacked .* \(-\d.\d kB\)\n[\s\S]*~ @s\/b 2.0.0 -> 2.1.0\n[\s\S]*memory: 402653184 -> 1000000000\n$/,
  );
  expect(await textOf(["diff", before.path, before.path])).toBe("The bundles are the same.\n");
});
