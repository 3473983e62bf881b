import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { filesIn, installed, project, tempFolder, writeTree } from "../support/folders.ts";
import { answer, gateway } from "../support/gateway.ts";
import { bundlewright, resultOf, succeed } from "../support/programs.ts";
import { dockerLogin } from "../support/repositories.ts";
import { putBase, putBaseList, textLayer } from "./bases.ts";
import { startRegistry } from "./registry.ts";

const DEEP = `${"deeply/".repeat(20)}naïve.txt`;
const HEAVY = installed("node_modules/heavy", "1.0.0", {}, { "data.bin": randomBytes(5_000_000) });
const shop = (tree = {}) => project({ ...HEAVY, [DEEP]: "deep", ...tree }, { dependencies: { heavy: "1" } });

const inspect = async (reference, ...flags) =>
  JSON.parse(await succeed(["skopeo", "inspect", "--tls-verify=false", ...flags, `docker://${reference}`]));
const outcomes = ({ blobs }) => blobs.map(({ part, outcome }) => `${part} ${outcome}`);

async function registryWithBase() {
  const { host } = await startRegistry();
  return { host, base: await putBaseList({ host, path: "base" }, "1", ["amd64", "arm64"]) };
}

test("a code change sends kilobytes, and the same input has the same digest", async () => {
  const { host, base } = await registryWithBase();
  const cwd = shop();
  const push = (options, to = `${host}/acme/shop`) =>
    resultOf(["image", "--base", base, "--to", to], options);
  const first = await push({ cwd });
  expect(outcomes(first)).toEqual(["base mounted", "dependencies sent", "app sent", "config sent"]);
  expect(first).toMatchObject({
    tagged: `${host}/acme/shop:1.4.0`,
    reference: `${host}/acme/shop@${first.digest}`,
  });
  expect((await inspect(first.tagged)).Digest).toBe(first.digest);

  const elsewhere = { cwd: shop(), env: { TZ: "Asia/Tokyo", BUNDLEWRIGHT_CACHE_DIR: tempFolder() } };
  expect(await push(elsewhere)).toMatchObject({ digest: first.digest, sentBytes: 0 });

  // With a new version too, which renames the zip's top folder.
  const manifest = { name: "shop", version: "1.5.0", main: "server.js", dependencies: { heavy: "1" } };
  writeTree({ "server.js": "// changed", "package.json": manifest }, cwd);
  const second = await push({ cwd });
  expect(outcomes(second)).toEqual(["base present", "dependencies present", "app sent", "config sent"]);
  expect(second.sentBytes).toBeLessThan(10_000);

  const layers = join(process.env.BUNDLEWRIGHT_CACHE_DIR, "layers");
  for (const name of readdirSync(layers).filter((one) => one.endsWith(".gz")))
    writeFileSync(join(layers, name), "damaged");
  const other = await startRegistry();
  const copied = await push({ cwd }, `${other.host}/shop:x`);
  expect(outcomes(copied)).toEqual(["base sent", "dependencies sent", "app sent", "config sent"]);
  expect((await inspect(copied.tagged)).Digest).toBe(second.digest);
});

test("takes the wanted platform from a Docker list, and makes an image of OCI types with a numeric user", async () => {
  const { host, base } = await registryWithBase();
  const flags = ["--base", base, "--to", `${host}/shop`, "--platform", "linux/arm64"];
  const { reference } = await resultOf(["image", ...flags], { cwd: shop() });
  expect(await inspect(reference, "--config")).toMatchObject({
    architecture: "arm64",
    config: { User: "1000:1000" },
  });
  const { mediaType, config, layers } = await inspect(reference, "--raw");
  for (const one of [{ mediaType }, config, ...layers])
    expect(one.mediaType).toMatch(/^application\/vnd\.oci\./);

  const folder = tempFolder();
  await succeed([
    "skopeo",
    "--insecure-policy",
    "copy",
    "--src-tls-verify=false",
    `docker://${reference}`,
    `dir:${folder}`,
  ]);
  const [fromBase, ...ours] = layers.map(({ digest }) => join(folder, digest.slice(7)));
  expect(await succeed(["tar", "-xzOf", fromBase])).toBe("arm64");
  const listed = [];
  for (const file of ours) {
    const lines = (await succeed(["tar", "--numeric-owner", "--quoting-style=literal", "-tvzf", file]))
      .trim()
      .split("\n");
    const modes = new Map(
      lines.map((line) => line.split(/ +/)).map((words) => [words[5], `${words[0]} ${words[1]}`]),
    );
    for (const path of modes.keys()) {
      expect(path).toMatch(/^bundle(-data)?\//);
      const parent = path.replace(/[^/]+\/?$/, "");
      if (parent) expect(modes.get(parent), parent).toBe("drwxr-xr-x 1000/1000");
    }
    listed.push([...modes.keys()]);
  }
  expect(listed[0]).toContain("bundle/shop/node_modules/heavy/data.bin");
  expect(listed[1]).toContain(`bundle/shop/${DEEP}`);
  expect(listed[1].filter((path) => path.includes("node_modules"))).toEqual([]);
});

test("mounts with a token for both repositories, and uploads where the registry will not mount", async () => {
  const { host, login, tokenRequests } = await startRegistry("token");
  const challenge = (await fetch(`http://${host}/v2/`)).headers.get("www-authenticate");
  const [, realm, service] = /realm="(.*?)",service="(.*?)"/.exec(challenge);
  const basic = { authorization: `Basic ${btoa(`${login.username}:${login.password}`)}` };
  const granted = await fetch(`${realm}?service=${service}&scope=repository:base:pull,push`, {
    headers: basic,
  });
  const headers = { authorization: `Bearer ${(await granted.json()).token}` };
  const base = await putBaseList({ host, path: "base", headers }, "1", ["amd64"]);
  const { path } = await build(project());
  const push = (from, to, at) =>
    resultOf(["image", path, "--base", from, "--to", to], { env: dockerLogin(at, login) });
  expect(outcomes(await push(base, `${host}/shop`, host))[0]).toBe("base mounted");
  expect(tokenRequests.map(({ scopes }) => scopes)).toContainEqual([
    "repository:base:pull",
    "repository:shop:pull,push",
  ]);

  const front = await gateway(`http://${host}`, (request, response, next) =>
    request.url.includes("mount=") ? answer(response, 403) : next(),
  );
  expect(outcomes(await push(`${front.host}/base:1`, `${front.host}/other`, front.host))[0]).toBe(
    "base sent",
  );
});

test("a base that will not do gets one clear message, and leaves no file", async () => {
  const { host, storage } = await startRegistry();
  const place = { host, path: "base" };
  const layer = await textLayer("file", "text");
  await putBaseList(place, "list", ["amd64", "s390x"]);
  await putBase(place, "single", { layer, architecture: "amd64" });
  await putBase(place, "odd", { layer, layerType: "application/vnd.acme.layer" });
  await putBase(place, "alpine", {
    layer,
    architecture: "arm64",
    made: "ADD alpine-minirootfs-3.22.tar.gz /",
  });
  await putBase(place, "old", { layer, architecture: "arm64", config: { Env: ["NODE_VERSION=20.19.0"] } });
  const cut = await textLayer("other", "text");
  await putBase(place, "cut", { layer: cut });
  for (const file of filesIn(storage).map((name) => join(storage, name)))
    if (readFileSync(file).equals(cut.bytes)) writeFileSync(file, cut.bytes.subarray(0, 20));

  const built = async (platform) =>
    (
      await build(
        project({
          "bundle.yml": platform ? `annotations: { bundlewright: { platform: ${platform} } }` : "{}",
        }),
      )
    ).path;
  const [plain, native, mac] = [
    await built(),
    await built("{ os: linux, cpu: arm64, libc: glibc, abi: 127 }"),
    await built("{ os: darwin, cpu: arm64 }"),
  ];
  const out = tempFolder();
  for (const [bundle, tag, message, ...flags] of [
    [native, "list", "base:list: the image is not there for linux-arm64, only for linux-x64, linux-s390x"],
    [plain, "single", "this base is linux-x64, and the image must be linux-arm64", "--platform=linux-arm64"],
    [native, "alpine", "this base is linux-arm64-musl, and the image must be linux-arm64-glibc"],
    [native, "old", "this base is linux-arm64 for Node 20"],
    [mac, "list", "native code is for darwin-arm64"],
    [plain, "odd", 'a layer of the media type "application/vnd.acme.layer"'],
    [plain, "cut", "is cut off"],
    [plain, "none", "base:none: the registry has no such image"],
  ]) {
    const words = [
      "image",
      bundle,
      "--base",
      `${host}/base:${tag}`,
      "--out",
      join(out, "shop.tar"),
      ...flags,
    ];
    const { status, stderr } = await bundlewright(words);
    expect(stderr).toContain(message);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^.*\n {2}fix: .*\n$/)]);
  }
  expect(filesIn(out)).toEqual([]);

  const other = await startRegistry();
  const { stderr } = await bundlewright([
    "image",
    plain,
    "--base",
    `${host}/base:cut`,
    "--to",
    `${other.host}/shop`,
  ]);
  expect(stderr).toMatch(/^.*is cut off.*\n {2}fix: .*\n$/);
});
