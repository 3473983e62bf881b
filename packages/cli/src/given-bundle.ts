import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import {
  asBundle,
  type Bundle,
  configuredRepository,
  fileFailure,
  type OpenArchive,
  openArchive,
} from "@bundlewright/core";
import { type FindOptions, type Found, findArchive } from "@bundlewright/delivery";
import { exitOnInterrupt } from "./interrupt.ts";
import { observer } from "./output.ts";
import { scratchFolder } from "./scratch-folder.ts";

/** The flags of every command that takes a bundle. */
export interface SourceFlags {
  readonly from?: string;
  readonly offline?: boolean;
}

export function findOptions({ from, offline }: SourceFlags): FindOptions {
  exitOnInterrupt();
  return { ...observer, offline, locate: () => from ?? configuredRepository() };
}

/** Opens what a command was given as its BUNDLE. */
export const givenBundle = async (given: string, flags: SourceFlags): Promise<Bundle> =>
  asBundle((await givenArchive(given, flags)).archive);

export const givenConfiguration = async (
  given: string | undefined,
  flags: SourceFlags,
): Promise<OpenArchive | undefined> =>
  given === undefined ? undefined : (await givenArchive(given, flags)).archive;

export async function givenArchive(given: string, flags: SourceFlags): Promise<Omit<Found, "fileName">> {
  const options = findOptions(flags);
  if (given !== "-") return findArchive(given, options);
  // A zip is read from its end, so it has to land on disk first.
  const file = join(scratchFolder(), "input.zip");
  await pipeline(process.stdin, createWriteStream(file)).catch((thrown) => {
    throw fileFailure("write", file, thrown);
  });
  return { archive: await openArchive(file, "standard input") };
}
