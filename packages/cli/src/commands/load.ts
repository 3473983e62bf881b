import { type ConfFlag, readConfFlags, writeConfiguration } from "@bundlewright/core";
import { load } from "@bundlewright/delivery";
import { clientOf, idOf, labelOf, type WaitFlags, waitOf } from "../control-flags.ts";
import {
  type ConversionFlags,
  givenConfiguration,
  givenOrConverted,
  type SourceFlags,
} from "../given-bundle.ts";
import { printResult } from "../output.ts";
import { scratchFolder } from "../scratch-folder.ts";

export async function loadCommand(
  given: string,
  givenOverlay: string | undefined,
  confFlags: readonly ConfFlag[],
  flags: WaitFlags & SourceFlags & ConversionFlags & { readonly disableInstructions?: boolean },
): Promise<void> {
  const edits = confFlags.length > 0 ? readConfFlags(confFlags) : undefined;
  const bundle = await givenOrConverted(given, flags);
  const overlay = await givenConfiguration(givenOverlay, flags);
  const configuration = edits ? await writeConfiguration(edits, bundle, overlay, scratchFolder()) : overlay;
  const outcome = await load(clientOf(flags), bundle, configuration, waitOf(flags));
  const { bundleId } = outcome;
  const next = flags.disableInstructions ? "" : ` Start it with: bundlewright run ${idOf(bundleId, flags)}`;
  printResult(flags, { bundleId }, [flags.quiet ? bundleId : `Loaded ${labelOf(outcome, flags)}.${next}`]);
}
