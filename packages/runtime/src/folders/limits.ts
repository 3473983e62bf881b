import {
  failure,
  formatSize,
  LEAST_DISK_SPACE,
  type ListedEntry,
  listEntries,
  type OpenArchive,
} from "@bundlewright/core";

/** Goes by the sizes that the archive states. An entry that holds more than it states fails to unpack. */
export async function entriesWithin(
  archive: OpenArchive,
  limit: number,
  fix: string,
): Promise<ListedEntry[]> {
  const entries = await listEntries(archive);
  // Less the descriptor, which states the limit and so cannot count itself.
  const size =
    entries.reduce((sum, entry) => sum + entry.size, 0) - Buffer.byteLength(archive.conf?.text ?? "");
  const refusal = (cause: string) => failure({ code: "archive-too-large", file: archive.label, cause, fix });
  if (size > Math.max(limit, LEAST_DISK_SPACE))
    throw refusal(`it unpacks to ${formatSize(size)}, past its limit of ${formatSize(limit)}`);
  return entries;
}
