import { type Bundle, failure, openResult } from "@bundlewright/core";
import { buildPlans, planAndWarn } from "./commands/build.ts";
import { givenBundle, type SourceFlags } from "./given-bundle.ts";

/** The given bundle, or the project's. An image's name is for one bundle, so of several one must be chosen. */
export async function oneBundle(
  given: string | undefined,
  flags: SourceFlags & { readonly bundle?: string },
): Promise<Bundle> {
  if (given !== undefined) return givenBundle(given, flags);
  const plans = planAndWarn({ bundle: flags.bundle });
  const [result] = plans.length === 1 ? await buildPlans(plans, {}) : [];
  if (result) return openResult(result);
  throw failure({
    code: "flag-invalid",
    cause: "the project has several bundles, and each needs an image of its own",
    fix: `Run this once for each, with --bundle and one of ${plans.map(({ name }) => name).join(", ")}.`,
  });
}
