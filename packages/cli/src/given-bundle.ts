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
  openArchive,
} from "@bundlewright/core";
import { findBundle } from "@bundlewright/delivery";

/** Opens what a command was given as its BUNDLE. */
export async function givenBundle(given: string, from: string | undefined): Promise<Bundle> {
  if (given !== "-") return findBundle(given, () => from ?? configuredRepository());
  // A zip is read from its end, so it has to land on disk first.
  const folder = attempt("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "bundlewright-")));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, "input.zip");
  await pipeline(process.stdin, createWriteStream(file)).catch((thrown) => {
    throw fileFailure("write", file, thrown);
  });
  return asBundle(await openArchive(file, "standard input"));
}
