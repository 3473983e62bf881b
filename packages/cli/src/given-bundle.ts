import { createWriteStream, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import {
  archiveOfPlan,
  asBundle,
  type BndlOptions,
  type BndlSource,
  type Bundle,
  chunksOfFile,
  configuredRepository,
  exitOnInterrupt,
  failure,
  fileFailure,
  holdsTar,
  isFile,
  type OpenArchive,
  openArchive,
  parseImagePlatform,
  planBndl,
  quote,
  readConfFlags,
} from "@bundlewright/core";
import { type FindOptions, type Found, findArchive, imageToPull, pullImage } from "@bundlewright/delivery";
import { observer } from "./output.ts";
import { scratchFolder } from "./scratch-folder.ts";

/** The flags of every command that takes a bundle. */
export interface SourceFlags {
  readonly from?: string;
  readonly offline?: boolean;
}

/** The flags that steer how a bundle is made from an image. */
export interface ConversionFlags extends Omit<BndlOptions, "edits" | "format" | "cpu"> {
  readonly platform?: string;
}

export const STANDARD_INPUT = "standard input";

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
  return { archive: await openArchive(await landedInput(), STANDARD_INPUT) };
}

/** A zip is read from its end, so it has to land on disk first. */
async function landedInput(): Promise<string> {
  const file = join(scratchFolder(), "input.zip");
  await pipeline(process.stdin, createWriteStream(file)).catch((thrown) => {
    throw fileFailure("write", file, thrown);
  });
  return file;
}

export function conversionOf({ platform, ...flags }: ConversionFlags): Omit<BndlOptions, "edits"> {
  const parsed = platform === undefined ? undefined : parseImagePlatform(platform);
  if (platform === undefined || parsed?.os === "linux") return { ...flags, cpu: parsed?.cpu };
  const cause = `--platform cannot be ${quote(platform)}`;
  throw failure({ code: "flag-invalid", cause, fix: "Give one such as linux-x64 or linux/arm64." });
}

/** Like `givenBundle`, but makes a bundle of an image or a tar. */
export async function givenOrConverted(given: string, flags: SourceFlags & ConversionFlags): Promise<Bundle> {
  const options = { ...conversionOf(flags), edits: readConfFlags([]) };
  async function converted(source: BndlSource): Promise<Bundle> {
    const scratch = scratchFolder();
    return asBundle(await archiveOfPlan(await planBndl(source, options, scratch), scratch));
  }

  const wanted = flags.from === undefined ? imageToPull(given) : undefined;
  // With a repository, `acme/shop` is ConductR's shorthand for a bundle.
  if (wanted && (wanted.hasHost || configuredRepository() === undefined))
    return converted({ image: await pullImage(wanted, { ...findOptions(flags), cpu: options.cpu }) });
  if (given !== "-")
    return isFile(given) && (await holdsTar(given)) ? converted({ path: given }) : givenBundle(given, flags);

  const file = process.stdin.isTTY ? undefined : await landedInput();
  if (file === undefined || statSync(file).size === 0) {
    const fix = "Name a bundle, or pipe one in. If you did, see what the program before the pipe printed.";
    throw failure({ code: "flag-invalid", cause: "there is nothing on standard input", fix });
  }
  if (await holdsTar(file)) return converted({ chunks: chunksOfFile(file), label: STANDARD_INPUT });
  return asBundle(await openArchive(file, STANDARD_INPUT));
}
