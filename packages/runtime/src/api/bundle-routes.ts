import { randomUUID } from "node:crypto";
import { contentsOfBundle, inspect, quote } from "@bundlewright/core";
import {
  type Acknowledgement,
  type BundleEvent,
  type BundleSummary,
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
import type { Store } from "../store/store.ts";
import type { Caller } from "../store/tokens.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import { releaseOf } from "../supervisor/release.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import type { Call, Handlers } from "./call.ts";
import { mayUse, refuseDeployToken, refuseOtherName } from "./door.ts";
import { sendArchives, sendDescriptor } from "./download.ts";
import { filterIn, streamEvents } from "./event-stream.ts";
import { listingOf } from "./listing.ts";
import { numberIn } from "./query.ts";
import { withUpload } from "./upload.ts";

export interface BundleRouteOptions {
  readonly supervisor: Supervisor;
  readonly fleet: Fleet;
  readonly store: Store;
  readonly proxyUrl: string;
}

const acknowledge = (bundleId: string): Acknowledgement => ({ requestId: randomUUID(), bundleId });

export function bundleRoutes({ supervisor, fleet, store, proxyUrl }: BundleRouteOptions) {
  const list = (caller: Caller) =>
    [...fleet.sets.values()]
      .filter(({ release }) => mayUse(caller, release.descriptor.name))
      .map((set) => listingOf(set, proxyUrl, store.ledger));

  function setOf({ subject: ref, caller }: Pick<Call, "subject" | "caller">): InstanceSet {
    const matches = matchRef(ref, list(caller));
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
    listBundles: ({ caller }) => list(caller),
    loadBundle: ({ request, caller }) =>
      withUpload(request, store, async (bundle, configuration) => {
        refuseOtherName(caller, releaseOf(bundle, configuration).descriptor.name);
        return acknowledge((await supervisor.load(bundle, configuration)).release.id);
      }),
    watchBundles({ response, query, caller }) {
      const isWanted = filterIn(query, "events", Object.values(CHANGES));
      streamEvents(response, (send) =>
        fleet.watch((change, { release }) => {
          if (change && isWanted(CHANGES[change]) && mayUse(caller, release.descriptor.name))
            send(change, release.id);
        }),
      );
    },
    getBundle(call) {
      const wantsArchives = /multipart\//i.test(call.request.headers.accept ?? "");
      // They hold the secrets.
      if (wantsArchives) refuseDeployToken(call.caller);
      return (wantsArchives ? sendArchives : sendDescriptor)(setOf(call).release, call.response);
    },
    async bundleSummary(call): Promise<BundleSummary> {
      const { bundle } = setOf(call).release;
      const { version, packages, inlined } = inspect(await contentsOfBundle(bundle));
      return {
        version,
        size: bundle.size,
        packages: packages.map((one) => ({ name: one.name, version: one.version })),
        inlined,
      };
    },
    async scaleBundle(call) {
      const scale = scaleIn(call.query);
      const { id } = setOf(call).release;
      const beside = call.query.get("affinity");
      await supervisor.scale(id, {
        scale,
        affinity: beside ? setOf({ ...call, subject: beside }).release.id : undefined,
      });
      return acknowledge(id);
    },
    async unloadBundle(call) {
      const { id } = setOf(call).release;
      await supervisor.unload(id);
      return acknowledge(id);
    },
    bundleLogs: (call): LogEntry[] =>
      entriesOf(setOf(call).recorder.logs, call.query).map(([sequence, timestamp, pid, message]) => ({
        timestamp,
        host: INSTANCE_HOST,
        message,
        sequence,
        pid: Number(pid) || undefined,
      })),
    bundleEvents: (call): BundleEvent[] =>
      entriesOf(setOf(call).recorder.events, call.query).map(([sequence, timestamp, event, description]) => ({
        timestamp,
        event,
        description,
        sequence,
      })),
  } satisfies Partial<Handlers>;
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
