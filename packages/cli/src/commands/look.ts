import { resolve } from "node:path";
import {
  asBundle,
  contentsOfBundle,
  diff,
  explain,
  inspect,
  inspectConfiguration,
  isConfiguration,
  pageOf,
  sbomOf,
  shortPath,
  writeWhole,
} from "@bundlewright/core";
import { givenArchive, givenBundle, givenConfiguration, type SourceFlags } from "../given-bundle.ts";
import { type OutputFlags, printResult } from "../output.ts";
import { differenceLines, explanationLines, inspectionLines } from "../reports.ts";
import { verify } from "../verify.ts";

interface Flags extends OutputFlags, SourceFlags {}

const contentsOf = async (given: string, flags: Flags) => contentsOfBundle(await givenBundle(given, flags));

export async function inspectCommand(
  given: string,
  flags: Flags & { readonly why?: string; readonly html?: string; readonly sbom?: boolean },
): Promise<void> {
  const isPlain = flags.why === undefined && flags.html === undefined && !flags.sbom;
  const { archive } = await givenArchive(given, flags);
  const configuration = isPlain && isConfiguration(archive) ? await inspectConfiguration(archive) : undefined;
  if (configuration) {
    const { digest, paths, overlay } = configuration;
    const lines = [
      `Configuration bundle ${digest}`,
      `Files: ${paths.join(", ")}`,
      `Overlay: ${JSON.stringify(overlay, null, 2)}`,
    ];
    return printResult(flags, configuration, lines);
  }
  const contents = await contentsOfBundle(asBundle(archive));
  if (flags.why !== undefined) {
    const why = explain([contents], flags.why);
    printResult(flags, { why }, explanationLines(why));
  } else if (flags.html !== undefined) {
    const path = resolve(flags.html);
    writeWhole(path, pageOf(contents));
    printResult(flags, { path }, [shortPath(path)]);
  } else if (flags.sbom) {
    printResult({ json: true }, sbomOf(inspect(contents)), []);
  } else {
    const inspection = inspect(contents);
    printResult(flags, inspection, inspectionLines(inspection));
  }
}

export async function diffCommand(before: string, after: string, flags: Flags): Promise<void> {
  const difference = diff(await contentsOf(before, flags), await contentsOf(after, flags));
  printResult(flags, difference, differenceLines(difference));
}

export async function verifyCommand(
  given: string,
  givenOverlay: string | undefined,
  flags: Flags & { readonly timeout: number },
): Promise<void> {
  const bundle = await givenBundle(given, flags);
  const configuration = await givenConfiguration(givenOverlay, flags);
  const line = await verify(bundle, configuration, flags.timeout);
  printResult(flags, { name: bundle.descriptor.name, digest: bundle.digest, verified: true }, [line]);
}
