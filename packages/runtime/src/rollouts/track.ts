// What is remembered of a name, as functions from one state to the next.
import { hasEnded, type Rollout } from "@bundlewright/protocol";
import type { Lineup, Track } from "../store/ledger.ts";

/** The one that serves, and five to roll back to. */
const GOOD_KEPT = 6;
const HISTORY_KEPT = 100;

const keyOf = (lineup: Lineup = []) =>
  lineup
    .map(({ id }) => id)
    .sort()
    .join();

export const areSameReleases = (a: Lineup | undefined, b: Lineup | undefined): boolean =>
  keyOf(a) === keyOf(b);

/** The output stays out: it may hold secrets that nobody declared. */
export function withRecord(
  track: Track,
  { steps: _, output: __, ...rollout }: Rollout,
  requestId: string | undefined,
): Track {
  const at = track.history.findIndex((one) => one.rollout.id === rollout.id);
  const history =
    at < 0 ? [...track.history, { rollout, requestId }] : track.history.with(at, { rollout, requestId });
  return { ...track, history: history.slice(-HISTORY_KEPT) };
}

export function withGood(good: readonly Lineup[], lineup: Lineup): Lineup[] {
  if (lineup.length === 0) return [...good];
  const earlier = areSameReleases(good.at(-1), lineup) ? good.slice(0, -1) : good;
  return [...earlier, lineup].slice(-GOOD_KEPT);
}

/** The scales on disk change only when a rollout succeeds, so one that was cut off has been undone by the restart. */
export function withInterrupted(track: Track): Track {
  const failure = "the runtime stopped in the middle of it, so it was undone";
  const history = track.history.map((one) =>
    hasEnded(one.rollout) ? one : { ...one, rollout: { ...one.rollout, state: "failed" as const, failure } },
  );
  return { ...track, history };
}

/** The ids that pruning spares. The latest release that was tried, and those that were replaced last, stay for their logs. */
export const neededBy = ({ good, history }: Track): Set<string | undefined> =>
  new Set([
    ...good.flat().map(({ id }) => id),
    history.findLast(({ rollout }) => hasEnded(rollout))?.rollout.bundleId,
    ...(history.findLast(({ rollout }) => rollout.state === "succeeded")?.rollout.replaced ?? []),
  ]);
