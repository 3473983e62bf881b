import { scale, scaleBy, unload } from "@bundlewright/delivery";
import { clientOf, labelOf, type WaitFlags, waitOf } from "../control-flags.ts";
import { count, printResult } from "../output.ts";

export async function scaleCommand(
  ref: string,
  asked: { readonly count: number; readonly isRelative: boolean },
  flags: WaitFlags & { readonly affinity?: string },
): Promise<void> {
  const options = { ...waitOf(flags), affinity: flags.affinity };
  const outcome = await (asked.isRelative ? scaleBy : scale)(clientOf(flags), ref, asked.count, options);
  const { bundleId, info, scale: wanted } = outcome;
  const url = wanted > 0 ? info?.bundlewright?.proxyUrl : undefined;
  const done = wanted > 0 ? `runs ${count(wanted, "instance")}${url ? ` behind ${url}` : ""}` : "is stopped";
  const label = labelOf(outcome, flags);
  const line = info ? `${label} ${done}` : `Asked for ${count(wanted, "instance")} of ${label}`;
  printResult(flags, { bundleId, scale: wanted, proxyUrl: url }, [flags.quiet ? bundleId : line]);
}

export async function unloadCommand(ref: string, flags: WaitFlags): Promise<void> {
  const outcome = await unload(clientOf(flags), ref, waitOf(flags));
  const { bundleId } = outcome;
  printResult(flags, { bundleId }, [flags.quiet ? bundleId : `Unloaded ${labelOf(outcome, flags)}`]);
}
