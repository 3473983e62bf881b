import { MAX_ENTRIES, MAX_ORIGINAL_ENTRIES } from "@bundlewright/protocol";
import type { EntryQuery } from "./client.ts";
import { refusedWith } from "./transport.ts";

/** The newest logs or events. ConductR's server refuses to give more than 100, and is then asked for those. */
export async function newest<T>(read: (query: EntryQuery) => Promise<T[]>, count = 10): Promise<T[]> {
  // No server takes a count of 0, and a wrong name should still be refused.
  if (count === 0) return read({ count: 1 }).then(() => []);
  if (count <= MAX_ORIGINAL_ENTRIES) return read({ count });
  return read({ count: Math.min(count, MAX_ENTRIES), after: 0 }).catch((thrown) => {
    if (refusedWith(thrown) !== 400) throw thrown;
    return read({ count: MAX_ORIGINAL_ENTRIES });
  });
}
