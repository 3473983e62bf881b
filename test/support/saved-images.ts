import { hash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { pack } from "tar-stream";

const OCI = "application/vnd.oci.image";
const digestOf = (bytes) => `sha256:${hash("sha256", bytes)}`;
const json = (value) => Buffer.from(JSON.stringify(value));

const mtime = new Date("2020-01-02T03:04:05Z");

/** Values are text, bytes, or a tar header with any `bytes`. A path that ends in a slash is a folder. */
export function tarOf(entries) {
  const tar = pack();
  for (const [name, content] of Array.isArray(entries) ? entries : Object.entries(entries)) {
    if (name.endsWith("/")) tar.entry({ name, mtime, type: "directory" });
    else if (typeof content === "string" || Buffer.isBuffer(content)) tar.entry({ name, mtime }, content);
    else tar.entry({ name, mtime, ...content }, content.bytes);
  }
  tar.finalize();
  return buffer(tar);
}

const OWN_ARCHITECTURE = process.arch === "x64" ? "amd64" : process.arch;

async function imageOf(config, architecture = OWN_ARCHITECTURE, files = {}) {
  const layer = await tarOf({ "etc/": "", "etc/motd": architecture, ...files });
  const created = "2020-01-02T03:04:05Z";
  const rootfs = { type: "layers", diff_ids: [digestOf(layer)] };
  return {
    layer,
    config: json({ created, architecture, os: "linux", config, rootfs, history: [{ created }] }),
  };
}

/** The files that `docker save` wrote before Docker 25. `images` has each one's config by its name. */
export async function oldSave(images, content = {}) {
  const [files, list] = [{}, []];
  for (const [name, own] of Object.entries(images)) {
    const { layer, config } = await imageOf(own, undefined, content);
    const id = hash("sha256", config);
    Object.assign(files, { [`${id}.json`]: config, [`${id}/`]: "", [`${id}/layer.tar`]: layer });
    list.push({ Config: `${id}.json`, RepoTags: [name], Layers: [`${id}/layer.tar`] });
  }
  return { ...files, "manifest.json": json(list) };
}

/** The files of an OCI layout. With several architectures, its one name leads to an index. */
export async function layoutOf(own, { name = "1.0", layerType = `${OCI}.layer.v1.tar+gzip`, cpus } = {}) {
  const files = { "oci-layout": json({ imageLayoutVersion: "1.0.0" }) };
  function add(mediaType, bytes) {
    files[`blobs/sha256/${hash("sha256", bytes)}`] = bytes;
    return { mediaType, digest: digestOf(bytes), size: bytes.length };
  }
  const manifests = [];
  for (const architecture of cpus ?? [undefined]) {
    const image = await imageOf(own, architecture);
    const config = add(`${OCI}.config.v1+json`, image.config);
    const layers = [add(layerType, layerType.endsWith("gzip") ? gzipSync(image.layer) : image.layer)];
    const manifest = add(`${OCI}.manifest.v1+json`, json({ schemaVersion: 2, config, layers }));
    manifests.push({ ...manifest, platform: architecture && { os: "linux", architecture } });
  }
  const top = cpus ? add(`${OCI}.index.v1+json`, json({ schemaVersion: 2, manifests })) : manifests[0];
  const annotations = { "org.opencontainers.image.ref.name": name };
  return { ...files, "index.json": json({ schemaVersion: 2, manifests: [{ ...top, annotations }] }) };
}

/** The draft layout that ConductR knew, with a folder of references in place of the index. */
export async function draftLayoutOf(own) {
  const { "index.json": index, ...files } = await layoutOf(own);
  const [{ mediaType, digest, size }] = JSON.parse(index).manifests;
  return { ...files, "refs/1.0": json({ mediaType, digest, size }) };
}

/** What `docker save` writes since Docker 25: a layout, with the old list beside it. */
export async function currentSave(name, own) {
  const files = await layoutOf(own, { name: name.split(":").at(-1), layerType: `${OCI}.layer.v1.tar` });
  const pathOf = ({ digest }) => `blobs/${digest.replace(":", "/")}`;
  const { config, layers } = JSON.parse(files[pathOf(JSON.parse(files["index.json"]).manifests[0])]);
  const list = [{ Config: pathOf(config), RepoTags: [name], Layers: layers.map(pathOf) }];
  return { ...files, "manifest.json": json(list) };
}
