import { pack } from "tar-stream";
import { writeArchive } from "../archive/write-archive.ts";
import { sizeOf } from "../plan/plan.ts";
import type { BndlPlan } from "./plan-bndl.ts";
import type { Chunks } from "./read-tar.ts";
import { chunksOf, chunksOfFile } from "./staging.ts";

const TAR_TIME = new Date("1980-01-02T23:59:59Z");

/** Writes the zip, with no trailer, into a folder. */
export function writeZip({ name, stem, entries }: BndlPlan, folder: string) {
  // As a configuration, which is never cached: `--env` may have put a secret in it.
  const rest = { version: "", environment: "", scale: undefined, secrets: [], warnings: [] };
  return writeArchive({ kind: "configuration", name, stem, entries, projectFolder: folder, ...rest }, folder);
}

/** ConductR's `conduct` takes a zip on standard input only with its digest after it. */
export async function* withTrailer({ path, digest }: { path: string; digest: string }): Chunks {
  yield* chunksOfFile(path);
  yield Buffer.from(`\nsha-256/${digest}`);
}

export function asTar({ stem, entries }: BndlPlan): Chunks {
  const tar = pack();
  async function fill(): Promise<void> {
    for (const entry of entries) {
      const { path, content, executable } = entry;
      const mode = executable || content.kind === "folder" ? 0o755 : 0o644;
      const header = { name: `${stem}/${path}`, mode, mtime: TAR_TIME, size: sizeOf(entry) };
      if (content.kind === "folder") tar.entry({ ...header, type: "directory" });
      else if (content.kind === "link") tar.entry({ ...header, type: "symlink", linkname: content.target });
      else {
        const sink = tar.entry(header).on("error", (thrown) => tar.destroy(thrown));
        for await (const chunk of chunksOf(content))
          if (!sink.write(chunk)) await new Promise<void>((resolve) => sink.once("drain", resolve));
        sink.end(null);
      }
    }
    tar.finalize();
  }
  fill().catch((thrown) => tar.destroy(thrown));
  return tar as Chunks;
}
