import { failure, quote } from "@bundlewright/core";
import { scale, scaleBy, unload } from "@bundlewright/delivery";
import { type BundleInfo, isOnlyStartOfName, matchRef } from "@bundlewright/protocol";
import { clientOf, labelOf, type WaitFlags, waitOf } from "../control-flags.ts";
import { count, printResult } from "../output.ts";

export async function scaleCommand(
  ref: string,
  asked: { readonly count: number; readonly isRelative: boolean },
  flags: WaitFlags & { readonly affinity?: string },
): Promise<void> {
  const options = { ...waitOf(flags), affinity: flags.affinity };
  const client = clientOf(flags);
  if (asked.count === 0 && !asked.isRelative) refusePartOfName(ref, await client.list());
  const outcome = await (asked.isRelative ? scaleBy : scale)(client, ref, asked.count, options);
  const { bundleId, info, scale: wanted } = outcome;
  const url = wanted > 0 ? info?.bundlewright?.proxyUrl : undefined;
  const done = wanted > 0 ? `runs ${count(wanted, "instance")}${url ? ` behind ${url}` : ""}` : "is stopped";
  const label = labelOf(outcome, flags);
  const line = info ? `${label} ${done}` : `Asked for ${count(wanted, "instance")} of ${label}`;
  printResult(flags, { bundleId, scale: wanted, proxyUrl: url }, [flags.quiet ? bundleId : line]);
}

export async function unloadCommand(
  ref: string,
  flags: WaitFlags & { readonly all?: boolean },
): Promise<void> {
  const client = clientOf(flags);
  const loaded = await client.list();
  refusePartOfName(ref, loaded);
  async function unloadOne(one: string): Promise<string> {
    const { bundleId } = await unload(client, one, waitOf(flags));
    const label = labelOf({ bundleId, info: loaded.find((info) => info.bundleId === bundleId) }, flags);
    if (!flags.json) printResult(flags, {}, [flags.quiet ? bundleId : `Unloaded ${label}`]);
    return bundleId;
  }
  if (!flags.all) return printResult(flags, { bundleId: await unloadOne(ref) }, []);
  const bundleIds: string[] = [];
  for (const { bundleId } of stoppedReleasesOf(ref, loaded)) bundleIds.push(await unloadOne(bundleId));
  printResult(flags, { bundleIds }, []);
}

function stoppedReleasesOf(name: string, loaded: readonly BundleInfo[]): BundleInfo[] {
  const releases = loaded.filter(({ attributes }) => attributes.bundleName === name);
  if (releases.length === 0) {
    const fix = 'Run "bundlewright info" to list what is loaded.';
    throw failure({ code: "bundle-unknown", cause: `no loaded bundle is named ${quote(name)}`, fix });
  }
  if (releases.every((one) => !one.bundleScale?.scale && one.bundleExecutions.length === 0)) return releases;
  const fix = `Run "bundlewright stop ${name}" first.`;
  throw failure({ code: "bundle-running", cause: `${quote(name)} is running, so nothing was unloaded`, fix });
}

/** The server takes the start of a name, so once shop is gone, a second "stop shop" would stop shop-worker. */
function refusePartOfName(ref: string, loaded: readonly BundleInfo[]): void {
  if (!isOnlyStartOfName(ref, loaded)) return;
  const names = new Set(matchRef(ref, loaded).map(({ attributes }) => attributes.bundleName));
  const fix = `To stop or unload a bundle, give its whole name: ${[...names].join(" or ")}.`;
  throw failure({ code: "bundle-unknown", cause: `no loaded bundle is named ${quote(ref)}`, fix });
}
