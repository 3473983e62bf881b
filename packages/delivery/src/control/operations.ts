import { setTimeout as sleep } from "node:timers/promises";
import { type Bundle, failure, type OpenArchive } from "@bundlewright/core";
import { type BundleInfo, shortId, startedCount } from "@bundlewright/protocol";
import type { ControlClient } from "./client.ts";

export interface WaitOptions {
  /** How long to wait for the result. 0 returns once the server has taken the request. Default: 60. */
  readonly timeoutSeconds?: number;
}

export interface Outcome {
  readonly bundleId: string;
  /** The bundle as last listed. Absent after `unload`, or without waiting. */
  readonly info?: BundleInfo;
}

interface Goal {
  readonly verb: string;
  readonly fix: string;
  isMet(info: BundleInfo | undefined): boolean;
  hasFailed?(info: BundleInfo | undefined): boolean;
}

const LONGEST_PAUSE_MS = 250;

/** Reads the list until it shows the goal, so a change that came before the first look is not missed. */
async function waitFor(
  client: ControlClient,
  bundleId: string,
  goal: Goal,
  options: WaitOptions,
): Promise<Outcome> {
  const { timeoutSeconds = 60 } = options;
  if (timeoutSeconds === 0) return { bundleId };
  const deadline = performance.now() + timeoutSeconds * 1000;
  for (let pause = 20; ; pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS)) {
    const info = (await client.list()).find((one) => one.bundleId === bundleId);
    if (goal.isMet(info)) return { bundleId, info };
    const failed = goal.hasFailed?.(info) ?? false;
    if (failed || performance.now() > deadline) {
      const why = info ? info.bundlewright?.lastFailure : "it is not loaded";
      const what = `${info?.attributes.bundleName ?? "the bundle"} (${shortId(bundleId)}) did not ${goal.verb}`;
      const cause = `${what}${failed ? "" : ` within ${timeoutSeconds} s`}${why ? `: ${why}` : ""}`;
      throw failure({ code: failed ? "start-failed" : "wait-timed-out", cause, fix: goal.fix });
    }
    await sleep(pause);
  }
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

export async function scale(client: ControlClient, ref: string, wanted: number, options: WaitOptions = {}) {
  const { bundleId } = await client.scale(ref, wanted);
  const stopped: Goal = { verb: "stop", fix: SEE_RUNTIME, isMet: (info) => !info?.bundleExecutions.length };
  const started: Goal = {
    verb: "start",
    fix: "The app must listen on PORT, and answer its health path if it has one. The runtime's output holds all that it printed.",
    isMet: (info) => info?.bundleExecutions.length === wanted && startedCount(info) === wanted,
    hasFailed: (info) => info?.hasError ?? true,
  };
  return waitFor(client, bundleId, wanted === 0 ? stopped : started, options);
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
