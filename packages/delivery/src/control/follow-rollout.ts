import { randomUUID } from "node:crypto";
import { failure } from "@bundlewright/core";
import { adviceOnStart, hasEnded, isWildcard, type Rollout } from "@bundlewright/protocol";
import type { ControlClient } from "./client.ts";
import { isOutage, pause } from "./outage.ts";

export interface RolloutOptions {
  /** Default: as many as run now, or 1. */
  readonly scale?: number;
  /** How long each instance has to start, if less than its checks allow. 0 returns once the server has taken the request. */
  readonly timeoutSeconds?: number;
  /** Sent again, it gives the same rollout, unless that has failed. */
  readonly requestId?: string;
  /** Replaces only the running releases that have these tags. */
  readonly tags?: readonly string[];
  onStep?(text: string): void;
  /** Hears of the rollout each time that it is read, so also of one that has failed. */
  onChange?(rollout: Rollout): void;
}

/** Long enough for a runtime to be started again and say how the rollout ended. */
const OUTAGE_MS = 60_000;

export const queryOf = ({ scale, timeoutSeconds, requestId, tags }: RolloutOptions) => ({
  scale,
  timeout: timeoutSeconds || undefined,
  requestId: requestId ?? randomUUID(),
  tag: tags,
});

export async function rollBack(
  client: ControlClient,
  name: string,
  options: RolloutOptions = {},
): Promise<Rollout> {
  return followRollout(client, await client.rollouts.startRollback(name, queryOf(options)), options);
}

/** Only watches: the rollout goes on whatever becomes of this process. Throws if it fails. */
export async function followRollout(
  client: ControlClient,
  id: string,
  options: RolloutOptions,
): Promise<Rollout> {
  const waits = options.timeoutSeconds !== 0;
  for (let seen = 0; ; ) {
    const rollout = withReachableUrl(await read(client, id, waits ? seen : undefined), client.url);
    const { steps = [] } = rollout;
    for (const { text } of steps.slice(seen)) options.onStep?.(text);
    seen = steps.length;
    options.onChange?.(rollout);
    if (rollout.state === "failed") throw rolloutFailure(rollout);
    if (hasEnded(rollout) || !waits) return rollout;
  }
}

async function read(client: ControlClient, id: string, after: number | undefined): Promise<Rollout> {
  for (const since = performance.now(); ; await pause(500, undefined)) {
    try {
      return await client.rollouts.get(id, after);
    } catch (thrown) {
      if (!isOutage(thrown)) throw thrown;
      if (performance.now() - since < OUTAGE_MS) continue;
      const cause = `${client.url.origin} took the rollout, and then stopped answering`;
      const fix = 'The runtime finishes or undoes it by itself. "bundlewright history" will say which.';
      throw failure({ code: "server-unreachable", cause, fix }, thrown);
    }
  }
}

/** A runtime that listens on every address does not know by which of them it is reached. */
function withReachableUrl(rollout: Rollout, control: URL): Rollout {
  const { url = "" } = rollout;
  const host = URL.canParse(url) ? new URL(url).hostname : "";
  return isWildcard(host) ? { ...rollout, url: url.replace(host, control.hostname) } : rollout;
}

export function rolloutFailure(
  rollout: Pick<Rollout, "name" | "kind" | "version" | "failure" | "output">,
): Error {
  const { name, kind, version, output = [] } = rollout;
  const what =
    kind === "rollback"
      ? `the rollback of ${name}`
      : `the deploy of ${[name, version ?? []].flat().join(" ")}`;
  const printed = output.length > 0 ? [". Its last output:", ...output].join("\n  | ") : "";
  return failure({
    code: "rollout-failed",
    cause: `${what} failed: ${rollout.failure}${printed}`,
    fix: [
      adviceOnStart(rollout.failure ?? "") ?? [],
      `Whatever ran before is still in place. "bundlewright history ${name}" lists the releases.`,
    ]
      .flat()
      .join(" "),
  });
}
