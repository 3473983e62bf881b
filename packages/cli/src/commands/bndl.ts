import { createWriteStream, statSync } from "node:fs";
import { resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import {
  asTar,
  type BndlOptions,
  type BndlSource,
  type Chunks,
  type ConfFlag,
  errorCode,
  failure,
  fileFailure,
  planBndl,
  readConfFlags,
  shortPath,
  unlessAbsent,
  withTrailer,
  writeChunks,
  writeZip,
} from "@bundlewright/core";
import { type ConversionFlags, conversionOf, STANDARD_INPUT } from "../given-bundle.ts";
import { type OutputFlags, printProblems, printResult } from "../output.ts";
import { scratchFolder } from "../scratch-folder.ts";

interface BndlFlags extends OutputFlags, ConversionFlags, Pick<BndlOptions, "format"> {
  readonly output?: string;
  readonly shazar: boolean;
}

const misuse = (cause: string, fix: string) => failure({ code: "flag-invalid", cause, fix });

export async function bndlCommand(
  given: string,
  edits: readonly ConfFlag[],
  flags: BndlFlags,
): Promise<void> {
  const output = flags.output === undefined || flags.output === "-" ? undefined : resolve(flags.output);
  if (output === undefined && flags.json)
    throw misuse("the bundle and the JSON cannot share standard output", "Name a file with -o.");
  if (output === undefined && process.stdout.isTTY)
    throw misuse("a bundle cannot be written to a terminal", "Name a file with -o, or pipe it on.");
  const options = { ...conversionOf(flags), format: flags.format, edits: readConfFlags(edits) };
  const scratch = scratchFolder();
  const plan = await planBndl(given === "-" ? piped(flags) : { path: given, output }, options, scratch);
  printProblems(plan.warnings);
  const zip = flags.shazar ? await writeZip(plan, scratch) : undefined;
  const chunks = zip ? withTrailer(zip) : asTar(plan);
  if (output === undefined) return pour(chunks, process.stdout, "standard output");

  // A rename would put a file in the place of /dev/null or a pipe.
  const stats = unlessAbsent(output, () => statSync(output));
  if (stats && !stats.isFile()) await pour(chunks, createWriteStream(output), output);
  else await writeChunks(chunks, output, plan.isConfiguration ? 0o600 : undefined);
  const result = { name: plan.name, path: output, digest: zip && `sha256:${zip.digest}` };
  printResult(flags, result, stats && !stats.isFile() ? [] : [`Wrote ${shortPath(output)}`]);
}

function piped({ format }: BndlFlags): BndlSource {
  if (!process.stdin.isTTY) return { chunks: process.stdin, label: STANDARD_INPUT };
  if (format === undefined) throw misuse("there is no source", "Name a folder or a file, or pipe one in.");
  return { chunks: (async function* () {})(), label: "the descriptor" };
}

async function pour(chunks: Chunks, sink: NodeJS.WritableStream, name: string): Promise<void> {
  await pipeline(chunks, sink).catch((thrown) => {
    // Whoever stopped reading says why.
    if (errorCode(thrown) !== "EPIPE") throw fileFailure("write", name, thrown);
    process.exitCode = 1;
  });
}
