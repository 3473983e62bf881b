import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const root = join(import.meta.dirname, "../..");
export const isWindows = process.platform === "win32";

export function tempFolder() {
  const folder = fs.realpathSync.native(fs.mkdtempSync(join(tmpdir(), "bundlewright-test-")));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

class Link {
  constructor(target) {
    this.target = target;
  }
}

/** In a tree: a link, with its target given from the tree's top. */
export const link = (target) => new Link(target);

/** Writes text, bytes, links, and objects as JSON. A path that ends in a slash is an empty folder. */
export function writeTree(tree, folder = tempFolder()) {
  for (const [name, content] of Object.entries(tree)) {
    const path = join(folder, name);
    fs.mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
    if (content instanceof Link) fs.symlinkSync(resolve(folder, content.target), path, "junction");
    else if (!name.endsWith("/")) {
      const isPlain = typeof content === "string" || content instanceof Uint8Array;
      fs.writeFileSync(path, isPlain ? content : JSON.stringify(content, null, 2));
    }
  }
  return folder;
}

export const inFolder = (folder, tree) =>
  Object.fromEntries(Object.entries(tree).map(([name, content]) => [`${folder}/${name}`, content]));

/** A project called shop, 1.4.0, that runs server.js. */
export const project = (tree = {}, manifest = {}, folder = undefined) =>
  writeTree(
    {
      "package.json": { name: "shop", version: "1.4.0", main: "server.js", ...manifest },
      "server.js": "",
      ...tree,
    },
    folder,
  );

/** The tree of an installed package that exports its own version. */
export function installed(folder, version = "1.0.0", manifest = {}, files = {}) {
  const name = folder.split("node_modules/").at(-1);
  return inFolder(folder, {
    "package.json": { name, version, ...manifest },
    "index.js": `module.exports = "${name}@${version}";`,
    ...files,
  });
}

export function copyExample(name) {
  const folder = join(tempFolder(), name);
  fs.cpSync(join(root, "examples", name), folder, {
    recursive: true,
    filter: (path) => !/[\\/](node_modules|target)$/.test(path),
  });
  return folder;
}

export const filesIn = (folder) =>
  fs.existsSync(folder)
    ? fs
        .readdirSync(folder, { recursive: true })
        .filter((path) => !fs.lstatSync(join(folder, path)).isDirectory())
        .map((path) => path.replaceAll("\\", "/"))
        .sort()
    : [];

/** A project with this many small files, whose app answers how many of them it can read. */
export function crowdedProject(count) {
  const source = `const fs = require("node:fs");
    const right = fs.readdirSync("data").filter((name) => fs.readFileSync("data/" + name, "utf8") === name).length;
    require("node:http").createServer((_, response) => response.end(String(right))).listen(process.env.PORT, process.env.HOST);`;
  const folder = project({ "server.js": source, "data/": "" });
  for (let at = 0; at < count; at++) fs.writeFileSync(join(folder, "data", String(at)), String(at));
  return folder;
}
