import { createHash } from "node:crypto";
import { open, rename } from "node:fs/promises";
import { dirname } from "node:path";
import { fileFailure } from "../files/file-failure.ts";
import { flushFolder, PendingFile } from "../files/pending-file.ts";
import { failure } from "../problem.ts";
import { type OpenArchive, withBytes } from "./open-archive.ts";

/** Writes the zip, with no trailer. The copy gets its name only if its digest is right. */
export async function copyArchive(archive: OpenArchive, path: string, mode?: number): Promise<void> {
  const copy = new PendingFile(dirname(path), mode);
  try {
    const hash = createHash("sha256");
    for await (const chunk of archive.open()) {
      hash.update(chunk);
      copy.write(chunk);
    }
    if (hash.digest("hex") !== archive.digest) {
      const cause = "this file changed while it was being copied";
      throw failure({ code: "digest-mismatch", file: archive.file, cause, fix: "Build or fetch it again." });
    }
    copy.commit(path);
  } catch (thrown) {
    throw fileFailure("read", archive.file, thrown);
  } finally {
    copy.discard();
  }
}

/** As `copyArchive`, for a file on the same disk that nobody else can change and that is not needed where it is. */
export async function moveArchive(archive: OpenArchive, path: string): Promise<OpenArchive> {
  try {
    const file = await open(archive.file, "r+");
    await file
      .truncate(archive.size)
      .then(() => file.sync())
      .finally(() => file.close());
    await rename(archive.file, path);
    flushFolder(dirname(path));
  } catch (thrown) {
    throw fileFailure("write", path, thrown);
  }
  return { ...archive, ...withBytes({ file: path, size: archive.size, label: archive.label }) };
}
