import { decodeText, encodingOf, readBytes } from "../files/text.ts";
import { SIZE_LIMITS } from "../limits.ts";
import { MANIFEST_FILE, textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { nearestManifest } from "../project/resolve.ts";
import { type Entry, generated, sizeOf } from "./plan.ts";

/** Without a package.json of its own, the app would take its module type from wherever it is unpacked. */
export function withManifest({ folder, manifest }: Project, entries: readonly Entry[]): readonly Entry[] {
  const present = entries.find(({ path }) => path === MANIFEST_FILE);
  if (!present) {
    const type = textAt(nearestManifest(folder), "type");
    return [...entries, generated(MANIFEST_FILE, `${JSON.stringify({ type })}\n`)];
  }
  // As UTF-8 without a byte order mark, which is what every version of Node reads.
  const isStored = present.content.kind === "file" && manifest;
  const isPlain = isStored && Buffer.byteLength(manifest.text) === sizeOf(present);
  if (!isStored || isPlain) return entries;
  return entries.map((entry) => (entry === present ? generated(MANIFEST_FILE, manifest.text) : entry));
}

/** Node cannot read a package.json in UTF-16. A published package is left as it was published. */
export const withReadableManifests = (entries: readonly Entry[]): Entry[] =>
  entries.map((entry) => {
    const { path, content } = entry;
    const isManifest = path === MANIFEST_FILE || path.endsWith("/package.json");
    if (!isManifest || content.kind !== "file" || content.file.includes("node_modules")) return entry;
    const bytes = readBytes(content.file, SIZE_LIMITS.manifest);
    if (!bytes || encodingOf(bytes) === "utf-8") return entry;
    return { ...entry, content: { kind: "bytes", bytes: Buffer.from(decodeText(bytes, content.file)) } };
  });
