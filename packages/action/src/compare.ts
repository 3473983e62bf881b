import { type Bundle, BundlewrightError, contentsOfBundle, diffPackages, inspect } from "@bundlewright/core";
import type { ControlClient } from "@bundlewright/delivery";
import type { BundleInfo } from "@bundlewright/protocol";
import type { Report } from "./report.ts";

/** Undefined where the server cannot say what is in the running release, as ConductR's cannot. */
export async function compare(
  bundle: Bundle,
  client: ControlClient,
  loaded: readonly BundleInfo[],
): Promise<Report["comparison"]> {
  const running = loaded.findLast(
    ({ attributes, bundleScale }) => attributes.bundleName === bundle.descriptor.name && bundleScale?.scale,
  );
  if (!running) return "nothing ran";
  if (running.bundleDigest === bundle.digest) return "same bundle";
  const [before, contents] = await Promise.all([
    client.summary(running.bundleId).catch((thrown) => {
      if (!(thrown instanceof BundlewrightError)) throw thrown;
    }),
    contentsOfBundle(bundle),
  ]);
  if (!before) return undefined;
  return { version: before.version, size: before.size, packages: diffPackages(before, inspect(contents)) };
}
