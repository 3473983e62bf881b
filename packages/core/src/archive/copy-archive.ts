import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { fileFailure } from "../files/file-failure.ts";
import { PendingFile } from "../files/pending-file.ts";
import { failure } from "../problem.ts";
import type { OpenArchive } from "./open-archive.ts";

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
