import { keysOf, quote } from "@bundlewright/core";
import { type DeltaBase, hasEnded, MAX_SCALE, type Rollout } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import type { Rollouts } from "../rollouts/rollouts.ts";
import type { Store } from "../store/store.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import { refuseForeign, releaseOf } from "../supervisor/release.ts";
import { batchEventsOf, deploymentsOf } from "./batch-events.ts";
import type { Call, Handlers } from "./call.ts";
import { mayUse, refuseOtherName } from "./door.ts";
import { streamEvents } from "./event-stream.ts";
import { numberIn, textIn } from "./query.ts";
import { withUpload } from "./upload.ts";

const LONGEST_WAIT_MS = 10_000;
const MAX_REQUEST_ID = 200;

function settingsIn({ query, caller }: Call) {
  const requestId = query.get("requestId") || undefined;
  if (requestId && requestId.length > MAX_REQUEST_ID)
    throw new Refusal(400, `"requestId" has more than ${MAX_REQUEST_ID} characters`);
  return {
    by: caller.label,
    scale: numberIn(query, "scale", 0, MAX_SCALE),
    timeoutSeconds: numberIn(query, "timeout", 1, 86_400),
    tags: query.getAll("tag"),
    requestId,
  };
}

export function rolloutRoutes(rollouts: Rollouts, fleet: Fleet, store: Store) {
  const releasesFor = ({ caller }: Call) =>
    [...fleet.sets.values()]
      .map(({ release }) => release)
      .filter(({ descriptor }) => mayUse(caller, descriptor.name));

  function nameIn({ query, caller }: Call): string {
    const name = textIn(query, "name");
    refuseOtherName(caller, name);
    return name;
  }

  function knownNameIn(call: Call): string {
    const name = nameIn(call);
    if (fleet.named(name).length > 0 || store.ledger.tracks.has(name)) return name;
    throw new Refusal(404, `nothing called ${quote(name)} is loaded or was ever deployed`);
  }

  function rolloutOf({ subject, caller }: Call): Rollout {
    const found = rollouts.find(subject);
    if (found && mayUse(caller, found.name)) return found;
    throw new Refusal(404, `no rollout has the id ${quote(subject)}`);
  }

  return {
    async deploy(call) {
      const settings = settingsIn(call);
      const digest = call.query.get("base");
      const base = () => releasesFor(call).find(({ bundle }) => bundle.digest === digest)?.bundle;
      const upload = { scratch: store.scratch, base: digest === null ? undefined : base };
      return withUpload(call.request, upload, async (bundle, configuration) => {
        const offered = releaseOf(bundle, configuration);
        const { name } = offered.descriptor;
        refuseOtherName(call.caller, name);
        refuseForeign(offered);
        const letGo = store.pin([bundle.digest, configuration?.digest]);
        const archives = await (async () => ({
          bundle: await store.add(bundle),
          configuration: configuration && (await store.add(configuration)),
        }))().catch((thrown) => {
          letGo();
          throw thrown;
        });
        return {
          value: rollouts.start({ ...settings, name, kind: "deploy", archives: async () => archives }, letGo)
            .id,
        };
      });
    },
    deltaBase(call): DeltaBase {
      const name = nameIn(call);
      const digest = textIn(call.query, "digest");
      const all = releasesFor(call);
      if (all.some(({ bundle }) => bundle.digest === digest)) return { digest };
      // Bundles of one project have most of their packages in common.
      const base = (all.findLast(({ descriptor }) => descriptor.name === name) ?? all.at(-1))?.bundle;
      try {
        return base ? { digest: base.digest, keys: keysOf(base) } : {};
      } catch {
        // A damaged archive must not stand in the way of its replacement.
        return {};
      }
    },
    rollback: (call) => ({
      value: rollouts.start({ ...settingsIn(call), name: knownNameIn(call), kind: "rollback" }).id,
    }),
    listRollouts: (call) => rollouts.history(knownNameIn(call)),
    async getRollout(call) {
      const after = numberIn(call.query, "after", 0, Number.MAX_SAFE_INTEGER);
      const isNews = (one: Rollout) =>
        after === undefined || hasEnded(one) || (one.steps?.length ?? 0) > after;
      if (!isNews(rolloutOf(call))) {
        await new Promise<void>((resolve) => {
          function done(): void {
            clearTimeout(timer);
            unwatch();
            resolve();
          }
          const timer = setTimeout(done, LONGEST_WAIT_MS).unref();
          const unwatch = rollouts.watch((one) => one.id === call.subject && isNews(one) && done());
        });
      }
      return rolloutOf(call);
    },
    watchDeployments: ({ response, caller }) =>
      streamEvents(response, (send) =>
        rollouts.watch(({ id, name }) => mayUse(caller, name) && send("deploymentChanged", id)),
      ),
    getBatch: (call) => batchEventsOf(rolloutOf(call)),
    getBatchDeployments: (call) => deploymentsOf(rolloutOf(call)),
  } satisfies Partial<Handlers>;
}
