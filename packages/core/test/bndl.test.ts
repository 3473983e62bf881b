import { hash } from "node:crypto";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { planBndl, readConfFlags, readHocon } from "@bundlewright/core";
import { expect, test } from "vitest";
import { tempFolder, writeTree } from "../../../test/support/folders.ts";
import { currentSave, draftLayoutOf, layoutOf, oldSave, tarOf } from "../../../test/support/saved-images.ts";
import { MINIMAL_CONF } from "../../../test/support/zips.ts";

const IMAGE = {
  ExposedPorts: { "80/tcp": {} },
  Volumes: { "/var/data": {} },
  Labels: { "com.example.team": "web" },
};

/** The source is a folder, bytes, or the files of a tar. Flags are pairs of name and value. */
async function convert(given, { flags = [], ...options } = {}) {
  const source =
    typeof given === "string"
      ? { path: given }
      : { chunks: Readable.from([Buffer.isBuffer(given) ? given : await tarOf(given)]), label: "input" };
  const edits = readConfFlags(flags.map(([name, value]) => ({ name, value })));
  const { entries, warnings } = await planBndl(source, { ...options, edits }, tempFolder());
  const textOf = (path) => Buffer.from(entries.find((one) => one.path === path).content.bytes).toString();
  return { conf: readHocon(textOf("bundle.conf")), paths: entries.map(({ path }) => path), textOf, warnings };
}

async function refusalOf(given, options) {
  const { problems } = await convert(given, options).catch((thrown) => thrown);
  expect(problems).toEqual([expect.objectContaining({ fix: expect.stringMatching(/\w/) })]);
  return `[${problems[0].code}] ${problems[0].cause}`;
}

test.for([
  ["the old layout of docker save", () => oldSave({ "registry.test:5000/acme/site:1.0": IMAGE })],
  ["its current layout", () => currentSave("acme/site:1.0", IMAGE)],
  ["a gzipped one", async () => gzipSync(await tarOf(await currentSave("site:1.0", IMAGE)))],
  ["an OCI layout", () => layoutOf(IMAGE, { name: "localhost/site:1.0" })],
  ["an OCI layout in a folder", async () => writeTree(await layoutOf(IMAGE, { name: "site:1.0" }))],
  ["ConductR's draft of that", () => draftLayoutOf(IMAGE), [["name", "site"]]],
])("%s gives endpoints, a check, volumes and annotations", async ([, make, flags]) => {
  const { conf, paths } = await convert(await make(), { flags });
  expect(conf).toMatchObject({
    name: "site",
    tags: ["1.0"],
    annotations: { com: { example: { team: "web" } } },
    components: {
      site: {
        "file-system-type": "oci-image",
        endpoints: { "site-tcp-80": { "bind-protocol": "tcp", "bind-port": 80 } },
        volumes: { "volume-var-data": "/var/data" },
      },
      "bundle-status": {
        "start-command": ["check", "--any-address", "$SITE_TCP_80_HOST?retry-delay=10&retry-count=6"],
      },
    },
  });
  expect(paths).toEqual(expect.arrayContaining(["site/oci-layout", "site/index.json", "site/refs/1.0"]));
  expect(paths.filter((path) => path.startsWith("site/blobs/sha256/"))).toHaveLength(3);
});

test("the check follows the endpoints that replace the image's", async () => {
  const { conf } = await convert(await oldSave({ "site:1": IMAGE }), { flags: [["endpoint", "web"]] });
  expect(Object.keys(conf.components.site.endpoints)).toEqual(["web"]);
  expect(conf.components["bundle-status"]["start-command"].slice(2)).toEqual([
    "tcp://$BUNDLE_HOST_IP:$WEB_HOST_PORT?retry-delay=10&retry-count=6",
  ]);
});

test("a rule with no leading slash, and rules of two families, are all kept", async () => {
  const flags = [["endpoint", "web"], ["acl", "^/x$"], ["path-regex"], ["acl", "tcp:[7]"]];
  const { conf } = await convert(await oldSave({ "site:1": {} }), { flags });
  expect(conf.components.site.endpoints.web.acls).toEqual([
    { http: { requests: [{ "path-regex": "^/x$" }] } },
    { tcp: { requests: [7] } },
  ]);
});

test("labels that clash are both kept, and none can steer the runtime", async () => {
  const Labels = { a: "1", "a.b": "2", "bundlewright.preDeploy": "true" };
  const { com: _, ...annotations } = (await convert(await oldSave({ "site:1": { Labels } }))).conf
    .annotations;
  expect(annotations).toEqual({ a: "1", "a.b": "2" });
});

test("an image is chosen by name, tag and CPU, and a miss lists what there is", async () => {
  const saved = await oldSave({ "acme/site:1": IMAGE, "acme/site:2": {}, "other:1": { Cmd: ["x"] } });
  expect((await convert(saved, { imageName: "other" })).conf.name).toBe("other");
  expect((await convert(saved, { imageTag: "2" })).conf.tags).toEqual(["2"]);
  expect(await refusalOf(saved, { imageTag: "3" })).toBe("[image-unknown] it holds no image 3");

  const layout = await layoutOf({}, { cpus: ["amd64", "arm64"] });
  const arm = Object.values(layout).find((bytes) => bytes.includes('"architecture":"arm64","os"'));
  expect((await convert(layout, { cpu: "arm64" })).paths).toContain(
    `component/blobs/sha256/${hash("sha256", arm)}`,
  );
  expect(await refusalOf(layout, { cpu: "s390x" })).toBe(
    "[platform-mismatch] the image is not there for linux-s390x, only for linux-x64, linux-arm64",
  );
});

test("a tar is refused wherever it is cut off, between two files too", async () => {
  const whole = await tarOf(await currentSave("site:1", IMAGE));
  for (let end = 512; end < whole.length - 512; end += 256)
    expect(await refusalOf(whole.subarray(0, end)), `at ${end}`).toBe(
      "[tar-invalid] this is not a usable tar: it is cut off",
    );
  expect(await refusalOf(gzipSync(whole).subarray(0, -20))).toContain("it is cut off");
  expect(await refusalOf(whole.subarray(0, 200))).toContain("or it is cut off");
});

const withLayer = (files, change) =>
  Object.fromEntries(
    Object.entries(files).flatMap(([path, bytes]) => {
      const content = bytes.includes("etc/motd") ? change(bytes) : bytes;
      return content === undefined ? [] : [[path, content]];
    }),
  );
const plainLayout = () => layoutOf({}, { layerType: "application/vnd.oci.image.layer.v1.tar" });

test.for([
  [
    /^\[media-type-unknown\] .* layer of the media type "application\/x-odd"/,
    () => layoutOf({}, { layerType: "application/x-odd" }),
  ],
  [
    /^\[media-type-unknown\] .*tar\+zstd"/,
    async () => withLayer(await oldSave({ "site:1": {} }), () => Buffer.from("28b52ffd00", "hex")),
  ],
  [
    /layer\.tar is cut off or damaged/,
    async () => withLayer(await oldSave({ "site:1": {} }), (bytes) => bytes.subarray(0, 600)),
  ],
  [/does not match its digest/, async () => withLayer(await plainLayout(), (bytes) => bytes.reverse())],
  [/lacks the file blobs\/sha256\//, async () => withLayer(await plainLayout(), () => undefined)],
  [/the image's index is not JSON/, async () => ({ ...(await layoutOf({})), "index.json": "{" })],
  [/"80\/sctp", which is no TCP/, () => oldSave({ "site:1": { ExposedPorts: { "80/sctp": {} } } })],
  [/"\.\.\/bundle\.conf" lies outside it/, () => ({ "../bundle.conf": MINIMAL_CONF })],
  [/it is compressed with xz/, () => Buffer.from("fd377a585a0000", "hex")],
  [/it is empty/, () => Buffer.alloc(0)],
  [/no such key as "memroy"/, () => Buffer.from(`${MINIMAL_CONF}\nmemroy = 1`)],
  [/^\[descriptor-invalid\] .*memory/, () => Buffer.from("name = site")],
])("bad input gets one message: %s", async ([message, make]) => {
  expect(await refusalOf(await make())).toMatch(message);
});

test("a folder keeps its files and its script, and is warned of a secret", async () => {
  const folder = writeTree({
    "bundle.conf": MINIMAL_CONF,
    "runtime-config.sh": "export A=1",
    "web/manifest.json": [],
    "web/.env": "KEY=1",
  });
  const { paths, textOf, warnings } = await convert(folder, { flags: [["env", "B=2"]] });
  expect(paths.toSorted()).toEqual(["bundle.conf", "runtime-config.sh", "web/.env", "web/manifest.json"]);
  expect(textOf("runtime-config.sh")).toMatch(/^export A=1\nexport B="?2"?\n$/);
  expect(warnings).toMatchObject([{ code: "secret-shipped", file: join(folder, "web/.env") }]);
});
