import { randomUUID } from "node:crypto";
import { quote } from "@bundlewright/core";
import {
  type Acknowledgement,
  type BundleEvent,
  CHANGES,
  type LogEntry,
  MAX_ENTRIES,
  MAX_ORIGINAL_ENTRIES,
  MAX_SCALE,
  matchRef,
  shortId,
} from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import type { Journal } from "../store/journal.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import type { Handlers } from "./call.ts";
import { sendBundle } from "./download.ts";
import { filterIn, streamEvents } from "./event-stream.ts";
import { listingOf } from "./listing.ts";
import { withUpload } from "./upload.ts";

export interface BundleRouteOptions {
  readonly supervisor: Supervisor;
  readonly fleet: Fleet;
  readonly scratch: string;
  readonly proxyUrl: string;
}

const acknowledge = (bundleId: string): Acknowledgement => ({ requestId: randomUUID(), bundleId });

export function bundleRoutes({ supervisor, fleet, scratch, proxyUrl }: BundleRouteOptions) {
  const list = () => [...fleet.sets.values()].map((set) => listingOf(set, proxyUrl));

  function setOf(ref: string): InstanceSet {
    const matches = matchRef(ref, list());
    const set = fleet.sets.get(matches[0]?.bundleId ?? "");
    if (!set) throw new Refusal(404, `no loaded bundle matches ${quote(ref)}`);
    if (matches.length === 1) return set;
    const choices = matches.map(
      ({ bundleId, attributes, bundleScale }) =>
        `${shortId(bundleId)} (${[attributes.bundleName, ...(attributes.tags ?? [])].join(" ")}, ${bundleScale?.scale ? "running" : "stopped"})`,
    );
    throw new Refusal(300, `${quote(ref)} matches several bundles: ${choices.join(", ")}`);
  }

  return {
    listBundles: list,
    loadBundle: async ({ request }) =>
      acknowledge(
        await withUpload(request, scratch, (bundle, configuration) => supervisor.load(bundle, configuration)),
      ),
    watchBundles({ response, query }) {
      const isWanted = filterIn(query, "events", Object.values(CHANGES));
      streamEvents(response, (send) =>
        fleet.watch((change, set) => change && isWanted(CHANGES[change]) && send(change, set.release.id)),
      );
    },
    getBundle: ({ request, response, subject }) =>
      sendBundle(setOf(subject).release, request.headers.accept, response),
    async scaleBundle({ subject, query }) {
      const scale = scaleIn(query);
      const { id } = setOf(subject).release;
      const beside = query.get("affinity");
      await supervisor.scale(id, { scale, affinity: beside ? setOf(beside).release.id : undefined });
      return acknowledge(id);
    },
    async unloadBundle({ subject }) {
      const { id } = setOf(subject).release;
      await supervisor.unload(id);
      return acknowledge(id);
    },
    bundleLogs: ({ subject, query }): LogEntry[] =>
      entriesOf(setOf(subject).recorder.logs, query).map(([sequence, timestamp, pid, message]) => ({
        timestamp,
        host: INSTANCE_HOST,
        message,
        sequence,
        pid: Number(pid) || undefined,
      })),
    bundleEvents: ({ subject, query }): BundleEvent[] =>
      entriesOf(setOf(subject).recorder.events, query).map(([sequence, timestamp, event, description]) => ({
        timestamp,
        event,
        description,
        sequence,
      })),
  } satisfies Partial<Handlers>;
}

export function numberIn(
  query: URLSearchParams,
  name: string,
  least: number,
  most: number,
): number | undefined {
  // A plus sign that was not encoded arrives as a space.
  const text = query.get(name)?.trim();
  if (text === undefined) return undefined;
  if (/^[-+]?\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new Refusal(400, `"${name}" must be a whole number from ${least} to ${most}`);
}

function scaleIn(query: URLSearchParams): (present: number) => number {
  const scale = numberIn(query, "scale", 0, MAX_SCALE);
  const offset = numberIn(query, "scaleOffset", -MAX_SCALE, MAX_SCALE);
  if ((scale === undefined) === (offset === undefined))
    throw new Refusal(400, 'give a whole number as one of "scale" and "scaleOffset"');
  return (present) => scale ?? Math.max(0, present + (offset ?? 0));
}

function entriesOf(journal: Journal, query: URLSearchParams) {
  const after = numberIn(query, "after", 0, Number.MAX_SAFE_INTEGER);
  return journal.read(
    numberIn(query, "count", 1, after === undefined ? MAX_ORIGINAL_ENTRIES : MAX_ENTRIES) ?? 10,
    after,
  );
}
