import type { Bundle, OpenArchive } from "@bundlewright/core";
import { type BundleInfo, startedCount } from "@bundlewright/protocol";
import type { ControlClient } from "./client.ts";
import { type Goal, type Outcome, type WaitOptions, waitFor } from "./wait.ts";

export interface ScaleOptions extends WaitOptions {
  /** A bundle to run beside. */
  readonly affinity?: string;
}

const SEE_RUNTIME = "See the runtime's output.";

export async function load(
  client: ControlClient,
  bundle: Bundle,
  configuration?: OpenArchive,
  options: WaitOptions = {},
) {
  const { bundleId } = await client.load(bundle, configuration);
  const isMet = (info?: BundleInfo) => (info?.bundleInstallations.length ?? 0) > 0;
  return waitFor(client, bundleId, { verb: "load", fix: SEE_RUNTIME, isMet }, options);
}

function scaled(wanted: number, current: (info: BundleInfo | undefined) => number = () => wanted): Goal {
  const isMet = (info?: BundleInfo) =>
    (info?.bundleExecutions.length ?? 0) === current(info) &&
    (info ? startedCount(info) : 0) === current(info);
  if (wanted === 0) return { verb: "stop", fix: SEE_RUNTIME, isMet };
  return {
    verb: "start",
    fix: 'The app must listen on PORT, and answer its health path if it has one. "bundlewright logs" shows what it printed.',
    isMet,
    hasFailed: (info) => info?.hasError ?? true,
  };
}

export async function scale(client: ControlClient, ref: string, wanted: number, options: ScaleOptions = {}) {
  const { bundleId } = await client.scale(ref, wanted, options.affinity);
  return { ...(await waitFor(client, bundleId, scaled(wanted), options)), scale: wanted };
}

/** The reply does not say what the new scale is, and the list may show it late, so the old one is read first. */
export async function scaleBy(
  client: ControlClient,
  ref: string,
  offset: number,
  options: ScaleOptions = {},
): Promise<Outcome & { scale: number }> {
  const all = await client.list();
  const { bundleId } = await client.scaleBy(ref, offset, options.affinity);
  const own = all.find((info) => info.bundleId === bundleId);
  const before = own?.bundleScale?.scale ?? own?.bundleExecutions.length ?? 0;
  const expected = Math.max(0, before + offset);
  // Someone else may be adding instances too.
  const current = (info?: BundleInfo) => {
    const listed = info?.bundleScale?.scale ?? before;
    return listed === before ? expected : listed;
  };
  const outcome = await waitFor(client, bundleId, scaled(expected, current), options);
  return { ...outcome, scale: current(outcome.info) };
}

export async function unload(client: ControlClient, ref: string, options: WaitOptions = {}) {
  const { bundleId } = await client.unload(ref);
  const isMet = (info?: BundleInfo) => !info?.bundleInstallations.length;
  return waitFor(client, bundleId, { verb: "unload", fix: SEE_RUNTIME, isMet }, options);
}

/**
 * Scales a loaded bundle and then stops the others of its name. If it does not start, it goes back
 * to the scale it had and the others serve on. Without a scale, it takes over theirs.
 */
export async function takeOver(
  client: ControlClient,
  bundleId: string,
  wanted?: number,
  options: WaitOptions = {},
) {
  const all = await client.list();
  const scaleOf = (info?: BundleInfo) => info?.bundleScale?.scale ?? 0;
  const own = all.find((info) => info.bundleId === bundleId);
  const peers = all.filter(
    (info) => info.attributes.bundleName === own?.attributes.bundleName && scaleOf(info) > 0,
  );
  const outcome = await scale(client, bundleId, wanted ?? Math.max(1, ...peers.map(scaleOf)), options).catch(
    async (thrown) => {
      // The first failure is the one to report.
      await client.scale(bundleId, scaleOf(own)).catch(() => {});
      throw thrown;
    },
  );
  const replaced = peers.filter((info) => info !== own).map((info) => info.bundleId);
  for (const id of replaced) await scale(client, id, 0, options);
  return { ...outcome, replaced };
}
