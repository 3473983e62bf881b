import { type Bundle, exitOnInterrupt, type OpenArchive } from "@bundlewright/core";

/** Gives the line that reports success. Opening the bundle has checked its digest and descriptor. */
export async function verify(
  bundle: Bundle,
  configuration: OpenArchive | undefined,
  timeoutSeconds: number,
): Promise<string> {
  // Loaded only now: a plain `dist` has no use for the runtime.
  const { trialStart } = await import("@bundlewright/runtime");
  exitOnInterrupt();
  await trialStart(bundle, { configuration, timeoutSeconds });
  return `Verified ${bundle.descriptor.name}: digest and descriptor are sound, and it starts.`;
}
