import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import {
  asBundle,
  attempt,
  type Bundle,
  configuredRepository,
  fileFailure,
  type OpenArchive,
  openArchive,
} from "@bundlewright/core";
import { findArchive } from "@bundlewright/delivery";

/** Opens what a command was given as its BUNDLE. */
export const givenBundle = async (given: string, from: string | undefined): Promise<Bundle> =>
  asBundle(await givenArchive(given, from));

export async function givenArchive(given: string, from: string | undefined): Promise<OpenArchive> {
  if (given !== "-") return findArchive(given, () => from ?? configuredRepository());
  // A zip is read from its end, so it has to land on disk first.
  const folder = attempt("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "bundlewright-")));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, "input.zip");
  await pipeline(process.stdin, createWriteStream(file)).catch((thrown) => {
    throw fileFailure("write", file, thrown);
  });
  return openArchive(file, "standard input");
}
