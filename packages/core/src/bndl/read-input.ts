import { posix } from "node:path";
import { openArchive } from "../archive/open-archive.ts";
import { withEntries } from "../archive/zip-reader.ts";
import { DESCRIPTOR_FILE } from "../descriptor/descriptor.ts";
import { checkEntryCount, checkSize, SIZE_LIMITS } from "../limits.ts";
import type { Content, Entry } from "../plan/plan.ts";
import { failure, quote } from "../problem.ts";
import { type Chunks, compressionOf, isTar, peek, readTar } from "./read-tar.ts";
import { chunksOfFile, type Staging } from "./staging.ts";

/** What `bndl` was given, whatever it came in. */
export interface Input {
  /** What messages call it. */
  readonly label: string;
  /** By path. */
  readonly entries: ReadonlyMap<string, Entry>;
  /** Only of a folder. */
  readonly folder?: string;
}

const STREAMED_FROM_BYTES = 1024 * 1024;

export const inputEntry = (path: string, content: Content, executable = false): Entry => ({
  path,
  content,
  executable,
  reason: "in the input",
});

export const inputOf = (label: string, entries: readonly Entry[], folder?: string): Input => ({
  label,
  entries: new Map(entries.map((entry) => [entry.path, entry])),
  folder,
});

export const badInput = (file: string, cause: string, fix: string) =>
  failure({ code: "input-invalid", file, cause, fix });

const isZip = (head: Buffer): boolean => head.toString("latin1", 0, 2) === "PK";

export async function holdsTar(file: string): Promise<boolean> {
  for await (const chunk of chunksOfFile(file)) {
    const head = Buffer.from(chunk);
    return !isZip(head) && (isTar(head) || compressionOf(head) !== undefined);
  }
  return false;
}

/** Reads a zip, a tar or a lone descriptor. `file` spares a zip from being copied. */
export async function readStream(source: Chunks, label: string, staging: Staging, file?: string) {
  const { head, chunks } = await peek(source);
  const compression = compressionOf(head);
  if (head.length === 0) return inputOf(label, []);
  if (isTar(head) || compression === "gzip") return inputOf(label, await tarEntries(chunks, label, staging));
  if (isZip(head))
    return inputOf(label, await zipEntries(file ?? (await staging.add(chunks)).file, label, staging));
  if (compression) throw badInput(label, `it is compressed with ${compression}`, "Decompress it first.");
  const isText = !head.includes(0) || /^(fffe|feff)/.test(head.toString("hex", 0, 2));
  if (isText) return inputOf(label, [inputEntry(DESCRIPTOR_FILE, await staging.add(chunks))]);
  throw badInput(
    label,
    `it is no zip, tar or ${DESCRIPTOR_FILE}, or it is cut off`,
    'Give a folder, a bundle, or all that "docker save" writes.',
  );
}

async function tarEntries(chunks: Chunks, label: string, staging: Staging): Promise<Entry[]> {
  const damaged = (why: string) =>
    failure({
      code: "tar-invalid",
      file: label,
      cause: `this is not a usable tar: ${why}`,
      fix: "Write it again, and see that the program that writes it ends well.",
    });
  function pathOf(name: string): string {
    const path = posix.join(".", name).replace(/\/$/, "");
    if (`${path}/`.startsWith("../")) throw damaged(`${quote(name)} lies outside it`);
    return path;
  }
  const entries = new Map<string, Entry>();
  let [count, total] = [0, 0];
  await readTar(
    chunks,
    { needsEnd: true, damaged },
    async ({ name, type, linkname, mode, size }, content) => {
      total += size;
      const [excess] = [...checkEntryCount(++count, label), ...checkSize(total, SIZE_LIMITS.unpacked, label)];
      if (excess) throw failure(excess);
      const path = pathOf(name);
      if (path === ".") return;
      if (type === "directory") entries.set(path, inputEntry(path, { kind: "folder" }));
      if (type === "symlink") entries.set(path, inputEntry(path, { kind: "link", target: linkname }));
      if (type === "file" || type === "contiguous-file")
        entries.set(path, inputEntry(path, await staging.add(content), (mode & 0o111) !== 0));
      if (type !== "link") return;
      const twin = entries.get(pathOf(linkname));
      if (!twin) throw damaged(`${quote(name)} is a hard link to a file that it lacks`);
      entries.set(path, { ...twin, path });
    },
  );
  return [...entries.values()];
}

async function zipEntries(file: string, label: string, staging: Staging): Promise<Entry[]> {
  return withEntries(await openArchive(file, label), async (stored) => {
    const entries: Entry[] = [];
    for (const { name, kind, size, executable, read, stream } of stored) {
      async function* chunks(): Chunks {
        if (size < STREAMED_FROM_BYTES) yield await read();
        else yield* await stream();
      }
      const path = posix.join(".", name).replace(/\/$/, "");
      if (kind === "file") entries.push(inputEntry(path, await staging.add(chunks()), executable));
      else if (kind === "link") entries.push(inputEntry(path, { kind, target: (await read()).toString() }));
      else if (path !== ".") entries.push(inputEntry(path, { kind }));
    }
    return entries;
  });
}

/** The part of the input below the shallowest folder that has one of these files. */
export function narrowedTo(input: Input, names: readonly string[]): Input | undefined {
  const [marker] = [...input.entries.values()]
    .filter(({ path, content }) => content.kind !== "folder" && names.includes(posix.basename(path)))
    .map(({ path }) => path.split("/"))
    .sort((a, b) => a.length - b.length);
  if (!marker) return undefined;
  const top = marker
    .slice(0, -1)
    .map((name) => `${name}/`)
    .join("");
  const inside = [...input.entries.values()].filter(({ path }) => path.startsWith(top));
  return inputOf(
    input.label,
    inside.map((entry) => ({ ...entry, path: entry.path.slice(top.length) })),
    input.folder && `${input.folder}/${top}`,
  );
}
