import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join, posix } from "node:path";
import { setImmediate as breathe } from "node:timers/promises";
import {
  BundlewrightError,
  badImage,
  type Chunks,
  errorCode,
  fileFailure,
  messageOf,
  quote,
  readTar,
  type TarHeader,
} from "@bundlewright/core";
import { lstatIfThere, pathInRoot } from "./root-path.ts";

const WHITEOUT = ".wh.";
const OPAQUE = ".wh..wh..opq";
/** Between so many entries the proxy gets a turn. */
const ENTRIES_AT_A_TIME = 100;

const remove = (path: string) => fs.promises.rm(path, { recursive: true, force: true });

/** Applies one layer to a folder that nothing else may write to meanwhile. */
export async function applyLayer(root: string, chunks: Chunks, label: string): Promise<void> {
  const damaged = (why: string) => badImage(label, `a layer of the image is not a usable tar: ${why}`);
  const layer = new Layer(root);
  let count = 0;
  await readTar(chunks, { needsEnd: false, damaged }, async (header, content) => {
    await layer.apply(header, content).catch((thrown) => {
      if (thrown instanceof BundlewrightError) throw thrown;
      if (/^E(NOSPC|DQUOT|ROFS|IO)$/.test(errorCode(thrown) ?? "")) throw fileFailure("write", root, thrown);
      throw damaged(`${quote(header.name)} cannot be unpacked: ${errorCode(thrown) ?? messageOf(thrown)}`);
    });
    if (++count % ENTRIES_AT_A_TIME === 0) await breathe();
  });
}

class Layer {
  readonly #root: string;
  /** What this layer wrote, with the folders above it. A whiteout hides only what earlier layers did. */
  readonly #own = new Set<string>();

  constructor(root: string) {
    this.#root = root;
  }

  async apply(header: TarHeader, content: Chunks): Promise<void> {
    const [folder, name] = this.#locate(header.name);
    if (name === "") return;
    if (name === OPAQUE) return this.#hideBelow(folder);
    if (name.startsWith(WHITEOUT)) {
      const hidden = name.slice(WHITEOUT.length);
      if (["", ".", ".."].includes(hidden)) throw new Error("it hides no file");
      return this.#hide(join(folder, hidden));
    }
    const path = join(folder, name);
    this.#makeFolder(folder);
    const former = lstatIfThere(path);
    if (former && !(former.isDirectory() && header.type === "directory")) await remove(path);
    for (let at = path; at !== this.#root && !this.#own.has(at); at = dirname(at)) this.#own.add(at);

    const { type, linkname, uid, gid, mode, mtime } = header;
    if (type === "link") return fs.linkSync(join(...this.#locate(linkname)), path);
    if (type === "directory") fs.mkdirSync(path, { recursive: true });
    else if (type === "symlink") fs.symlinkSync(linkname, path);
    else if (type === "fifo") execFileSync("mkfifo", [path]);
    else if (type === "file" || type === "contiguous-file") await writeFile(path, content);
    // A container gets its devices from the runtime.
    else if (type === "block-device" || type === "character-device") return;
    else throw new Error("it is of an unknown type");
    // The owner comes first: changing it clears the set-id bits.
    if (process.getuid?.() === 0) fs.lchownSync(path, uid, gid);
    if (type !== "symlink") fs.chmodSync(path, mode & 0o7777);
    fs.lutimesSync(path, mtime, mtime);
  }

  /** Links are followed up to the last name, which is what an entry replaces. */
  #locate(name: string): [folder: string, name: string] {
    const path = posix.join("/", name);
    return [pathInRoot(this.#root, posix.dirname(path)), posix.basename(path)];
  }

  #makeFolder(folder: string): void {
    if (lstatIfThere(folder)) return;
    this.#makeFolder(dirname(folder));
    fs.mkdirSync(folder);
    fs.chmodSync(folder, 0o755);
  }

  async #hide(path: string): Promise<void> {
    if (this.#own.has(path)) await this.#hideBelow(path);
    else if (lstatIfThere(path)) await remove(path);
  }

  async #hideBelow(folder: string): Promise<void> {
    if (!lstatIfThere(folder)?.isDirectory()) return;
    for (const name of fs.readdirSync(folder)) await this.#hide(join(folder, name));
  }
}

async function writeFile(path: string, content: Chunks): Promise<void> {
  const fd = fs.openSync(path, "wx", 0o600);
  try {
    for await (const chunk of content) fs.writeFileSync(fd, chunk);
  } finally {
    fs.closeSync(fd);
  }
}
