import { type Bundle, makeDelta, type OpenArchive } from "@bundlewright/core";
import { archivePart, type DeltaBase, type Part, type Rollout } from "@bundlewright/protocol";
import { fileSafe } from "../file-name.ts";
import type { ControlClient } from "./client.ts";
import { followRollout, queryOf, type RolloutOptions } from "./follow-rollout.ts";
import { deployPlainly } from "./plain-deploy.ts";
import { lacksRoute, refusedWith } from "./transport.ts";

export interface Deployed extends Rollout {
  /** The size of the upload. */
  readonly sentBytes: number;
}

/** Sends what the runtime lacks of a bundle, has it rolled out, and waits for the end. */
export async function deploy(
  client: ControlClient,
  bundle: Bundle,
  configuration: OpenArchive | undefined,
  options: RolloutOptions = {},
): Promise<Deployed> {
  const { name } = bundle.descriptor;
  const others = configuration ? [archivePart("configuration", "config", configuration)] : [];
  const whole = [archivePart("bundle", fileSafe(name), bundle), ...others];
  const base = await client.rollouts.base(name, bundle.digest).catch((thrown) => {
    if (!lacksRoute(thrown)) throw thrown;
  });
  if (!base) return deployPlainly(client, { bundle, configuration, parts: whole }, options);

  const query = queryOf(options);
  const sendWhole = () => client.rollouts.start(name, whole, query);
  const delta = deltaParts(bundle, base);
  const { id, sentBytes } = await (delta
    ? client.rollouts.start(name, [...delta, ...others], { ...query, base: base.digest }).catch((thrown) => {
        // The base has been pruned since, or only seemed to have the same entries.
        if (refusedWith(thrown) === 409) return sendWhole();
        throw thrown;
      })
    : sendWhole());
  return { ...(await followRollout(client, id, options)), sentBytes };
}

/** Undefined where the base is of no use. */
function deltaParts(bundle: Bundle, { digest, keys }: DeltaBase): Part[] | undefined {
  if (digest === bundle.digest) return [];
  const delta = digest && keys && makeDelta(bundle, keys);
  if (!delta) return undefined;
  const content = { digest: bundle.digest, size: delta.length, open: () => [delta] };
  return [archivePart("delta", fileSafe(bundle.descriptor.name), content)];
}
