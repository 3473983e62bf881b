import { createHash } from "node:crypto";
import { join } from "node:path";
import { PendingFile, removeAbandoned } from "../files/pending-file.ts";
import { type Entry, type Plan, sizeOf } from "../plan/plan.ts";
import type { Part } from "./batches.ts";
import type { Cache } from "./cache.ts";
import { compressEntries } from "./compress-entries.ts";
import { joinCrc } from "./join-crc.ts";
import { piecesIn } from "./record.ts";
import { release } from "./release.ts";
import type { Archive, WriteOptions } from "./writing.ts";
import { ZipWriter } from "./zip-writer.ts";

export async function writeArchive(
  plan: Plan,
  folder: string,
  options: WriteOptions = {},
  cache?: Cache,
): Promise<Archive> {
  const { entries, stem, name } = plan;
  const total = entries.reduce((sum, entry) => sum + sizeOf(entry), 0);

  const file = new PendingFile(folder, plan.kind === "configuration" ? 0o600 : 0o666);
  try {
    removeAbandoned(folder);
    const hash = createHash("sha256");
    const zip = new ZipWriter((bytes) => {
      hash.update(bytes);
      file.write(bytes);
    });
    const append = appender(zip, stem);
    let done = 0;
    let compressed = 0;
    for await (const one of compressEntries(entries, cache, options.threads)) {
      const records = Buffer.from(one.records.buffer);
      append(one.batch.parts, records);
      cache?.add(records, one.batch.parts);
      release(records);
      done += one.batch.size;
      compressed += one.compressed;
      options.onProgress?.({ name, done, total });
    }
    const size = zip.finish();
    const digest = hash.digest("hex");
    const path = join(folder, `${stem}-${digest}.zip`);
    file.commit(path);
    cache?.commit();
    return {
      path,
      digest,
      size,
      compressed,
      files: entries.filter(({ content }) => content.kind !== "folder").length,
    };
  } finally {
    file.discard();
  }
}

function modeOf({ content, executable }: Entry): number {
  if (content.kind === "link") return 0o120777;
  if (content.kind === "folder") return 0o040755;
  return executable ? 0o100755 : 0o100644;
}

/** Turns compressed pieces into entries. The pieces of one file may span batches. */
function appender(zip: ZipWriter, top: string): (parts: readonly Part[], records: Buffer) => void {
  let fileCrc = 0;
  let storedSize = 0;
  return (parts, records) => {
    let index = 0;
    for (const { deflated, crc, data } of piecesIn(records)) {
      const { job, entry } = parts[index++] ?? {};
      if (!job || !entry) throw new Error("a batch has more records than parts");
      const name = `${top}/${entry.path}${entry.content.kind === "folder" ? "/" : ""}`;
      const mode = modeOf(entry);
      if (job.kind === "whole") {
        zip.add({ name, mode, size: job.size, deflated }, crc, data);
        continue;
      }
      if (job.offset === 0) {
        zip.begin({ name, mode, size: sizeOf(entry), deflated });
        fileCrc = storedSize = 0;
      }
      zip.write(data);
      fileCrc = joinCrc(fileCrc, crc, job.size);
      storedSize += data.length;
      if (job.kind === "last") zip.end(fileCrc, storedSize);
    }
  };
}
