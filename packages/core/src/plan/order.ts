import { DESCRIPTOR_FILE } from "../descriptor/descriptor.ts";
import { compareText } from "../problem.ts";
import type { Entry } from "./plan.ts";

/** Sorts by the bytes of the stored name. */
export function archiveOrder(entries: readonly Entry[]): Entry[] {
  return entries
    .map((entry) => ({ entry, key: sortKey(entry) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ entry }) => entry);
}

function sortKey({ path, content }: Entry): string {
  // ConductR's command line takes the first entry whose name merely ends in "bundle.conf".
  if (path === DESCRIPTOR_FILE) return "";
  const name = content.kind === "folder" ? `${path}/` : path;
  // Strings compare by UTF-16 units, an order that differs from UTF-8's beyond U+D7FF.
  return /^[ -~]*$/.test(name) ? name : Buffer.from(name).toString("latin1");
}
