import { BundlewrightError, failure } from "@bundlewright/core";
import { type BundleInfo, shortId } from "@bundlewright/protocol";
import type { ControlClient } from "./client.ts";
import { pause } from "./outage.ts";

export interface WaitOptions {
  /** How long to wait for the result. 0 returns once the server has taken the request. Default: 60. */
  readonly timeoutSeconds?: number;
}

export interface Outcome {
  readonly bundleId: string;
  /** The bundle as last listed. Absent after `unload`, or without waiting. */
  readonly info?: BundleInfo;
}

export interface Goal {
  readonly verb: string;
  readonly fix: string;
  isMet(info: BundleInfo | undefined): boolean;
  hasFailed?(info: BundleInfo | undefined): boolean;
}

const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 250;
const PAUSE_WITH_STREAM_MS = 1000;

/**
 * Only the list decides; events just say when to read it. The first look does not wait for the
 * subscription, which may never be answered, so the list is read again once that stands.
 */
export async function waitFor(
  client: ControlClient,
  bundleId: string,
  goal: Goal,
  { timeoutSeconds = 60 }: WaitOptions,
): Promise<Outcome> {
  if (timeoutSeconds === 0) return { bundleId };
  const deadline = performance.now() + timeoutSeconds * 1000;
  const done = new AbortController();
  let changed = new AbortController();
  let isSubscribed = false;

  async function listen(): Promise<void> {
    try {
      for await (const event of client.watch({ signal: done.signal })) {
        isSubscribed = event.kind !== "lost";
        if (event.kind !== "event" || event.data === bundleId) changed.abort();
      }
    } catch (thrown) {
      // A server need not have streams. If it is gone, the list says so.
      if (!(thrown instanceof BundlewrightError)) throw thrown;
      isSubscribed = false;
    }
  }

  void listen();
  try {
    for (let polling = FIRST_PAUSE_MS; ; polling = Math.min(polling * 1.5, LONGEST_PAUSE_MS)) {
      changed = new AbortController();
      const info = (await client.list()).find((one) => one.bundleId === bundleId);
      if (goal.isMet(info)) return { bundleId, info };
      if (goal.hasFailed?.(info)) throw missed(bundleId, info, goal);
      const left = deadline - performance.now();
      if (left <= 0) throw missed(bundleId, info, goal, timeoutSeconds);
      await pause(Math.min(left, isSubscribed ? PAUSE_WITH_STREAM_MS : polling), changed.signal);
    }
  } finally {
    done.abort();
  }
}

function missed(bundleId: string, info: BundleInfo | undefined, { verb, fix }: Goal, seconds?: number) {
  const why = info ? info.bundlewright?.lastFailure : "it is not loaded";
  const what = `${info?.attributes.bundleName ?? "the bundle"} (${shortId(bundleId)}) did not ${verb}`;
  const cause = `${what}${seconds ? ` within ${seconds} s` : ""}${why ? `: ${why}` : ""}`;
  return failure({ code: seconds ? "wait-timed-out" : "start-failed", cause, fix });
}
