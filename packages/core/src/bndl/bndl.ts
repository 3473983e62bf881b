import { resolve } from "node:path";
import { type OpenArchive, openArchive } from "../archive/open-archive.ts";
import { isFolder, pathFrom } from "../files/paths.ts";
import { PendingFile } from "../files/pending-file.ts";
import type { NamedImage } from "./image/image.ts";
import { type BndlOptions, type BndlPlan, planImage, planInput } from "./plan-bndl.ts";
import { folderEntries } from "./read-folder.ts";
import { type Input, inputOf, readStream } from "./read-input.ts";
import type { Chunks } from "./read-tar.ts";
import { chunksOfFile, Staging } from "./staging.ts";
import { writeZip } from "./write-bndl.ts";

export type BndlSource =
  /** `output` is left out if it lies in the folder, or each run would pack the one before. */
  | { readonly path: string; readonly output?: string }
  | { readonly chunks: Chunks; readonly label: string }
  | { readonly image: NamedImage };

/** The plan refers to files in `scratch`. */
export async function planBndl(source: BndlSource, options: BndlOptions, scratch: string): Promise<BndlPlan> {
  const staging = new Staging(scratch);
  if ("image" in source) return planImage(source.image, options, staging);
  return planInput(await readSource(source, staging), options, staging);
}

async function readSource(source: Exclude<BndlSource, { image: unknown }>, staging: Staging): Promise<Input> {
  if ("chunks" in source) return readStream(source.chunks, source.label, staging);
  const path = resolve(source.path);
  if (!isFolder(path)) return readStream(chunksOfFile(path), path, staging, path);
  const skipped = source.output === undefined ? undefined : pathFrom(path, resolve(source.output));
  return inputOf(
    path,
    folderEntries(path).filter((entry) => entry.path !== skipped),
    path,
  );
}

export const archiveOfPlan = async (plan: BndlPlan, scratch: string): Promise<OpenArchive> =>
  openArchive((await writeZip(plan, scratch)).path, plan.name);

export async function writeChunks(chunks: Chunks, path: string, mode?: number): Promise<void> {
  const file = new PendingFile(resolve(path, ".."), mode);
  try {
    for await (const chunk of chunks) file.write(chunk);
    file.commit(path);
  } finally {
    file.discard();
  }
}
