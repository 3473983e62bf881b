import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import tar from "tar-stream";
import { expect } from "vitest";

export const CPU = { x64: "amd64" }[process.arch] ?? process.arch;
export const DOCKER = {
  index: "application/vnd.docker.distribution.manifest.list.v2+json",
  manifest: "application/vnd.docker.distribution.manifest.v2+json",
  config: "application/vnd.docker.container.image.v1+json",
  layer: "application/vnd.docker.image.rootfs.diff.tar.gzip",
};

const digestOf = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
const layerOf = (plain, level) => ({ diffId: digestOf(plain), bytes: gzipSync(plain, { level }) });

export async function textLayer(name, text) {
  const pack = tar.pack();
  pack.entry({ name, mtime: new Date(0) }, text);
  pack.finalize();
  return layerOf(await buffer(pack));
}

/** This machine's Node and its libraries, laid out as in distroless: no shell, and `node` not on the PATH. */
export function nodeBase() {
  const libraries = execFileSync("ldd", [process.execPath], { encoding: "utf8" }).match(/\/\S+/g);
  const flags = ["--create", "--dereference", "--transform=s,.*/node$,nodejs/bin/node,", "--directory=/"];
  const paths = [process.execPath, ...libraries].map((path) => path.slice(1));
  const plain = execFileSync("tar", [...flags, ...paths], { maxBuffer: 1 << 30 });
  const config = { Entrypoint: ["/nodejs/bin/node"], Env: ["PATH=/usr/bin:/bin"], User: "nonroot" };
  return { layer: layerOf(plain, 0), config };
}

async function putManifest({ host, path, headers }, tag, document) {
  const body = JSON.stringify(document);
  const url = `http://${host}/v2/${path}/manifests/${tag ?? digestOf(body)}`;
  const reply = await fetch(url, {
    method: "PUT",
    headers: { ...headers, "content-type": document.mediaType },
    body,
  });
  expect(reply.status, await reply.text()).toBe(201);
  return { mediaType: document.mediaType, digest: digestOf(body), size: body.length };
}

async function putBlob({ host, path, headers }, mediaType, body) {
  const opened = await fetch(`http://${host}/v2/${path}/blobs/uploads/`, { method: "POST", headers });
  const digest = digestOf(body);
  const reply = await fetch(`${opened.headers.get("location")}&digest=${digest}`, {
    method: "PUT",
    headers,
    body,
  });
  expect(reply.status, await reply.text()).toBe(201);
  return { mediaType, digest, size: body.length };
}

/** Pushes an image in Docker's format, with none of our own code. */
export async function putBase(
  place,
  tag,
  { layer, config = {}, architecture = CPU, layerType = DOCKER.layer, made = "" },
) {
  const document = {
    os: "linux",
    architecture,
    config,
    rootfs: { type: "layers", diff_ids: [layer.diffId] },
    history: [{ created_by: made }],
  };
  const manifest = await putManifest(place, tag, {
    schemaVersion: 2,
    mediaType: DOCKER.manifest,
    config: await putBlob(place, DOCKER.config, Buffer.from(JSON.stringify(document))),
    layers: [await putBlob(place, layerType, layer.bytes)],
  });
  return { ...manifest, platform: { os: "linux", architecture } };
}

/** A list of tiny images that cannot run, each with one file that names its architecture. */
export async function putBaseList(place, tag, architectures) {
  const manifests = [];
  for (const architecture of architectures) {
    const layer = await textLayer("architecture", architecture);
    manifests.push(await putBase(place, undefined, { layer, architecture, config: { User: "node" } }));
  }
  await putManifest(place, tag, { schemaVersion: 2, mediaType: DOCKER.index, manifests });
  return `${place.host}/${place.path}:${tag}`;
}
