import { asBundle, type Bundle, type OpenArchive, openArchive } from "../../archive/open-archive.ts";
import { writeArchive } from "../../archive/write-archive.ts";
import { type StoredEntry, withEntries } from "../../archive/zip-reader.ts";
import { mergeJson } from "../../json.ts";
import { refuseOversize, SIZE_LIMITS } from "../../limits.ts";
import { archiveOrder } from "../../plan/order.ts";
import { type ConfigurationPlan, type Content, type Entry, generated } from "../../plan/plan.ts";
import { CONFIGURATION_SCRIPT, DESCRIPTOR_FILE } from "../descriptor.ts";
import { readConf } from "../read-descriptor.ts";
import { writeDescriptor } from "../write-descriptor.ts";
import { overlayOf } from "./apply-edits.ts";
import { editedScript } from "./edit-script.ts";
import type { ConfEdits } from "./edits.ts";

const STEM = "configuration";

/** Writes a configuration bundle that holds all of the given one, and the edits on top. */
export async function writeConfiguration(
  edits: ConfEdits,
  bundle: Bundle,
  given: OpenArchive | undefined,
  folder: string,
): Promise<OpenArchive> {
  // Refuses a second bundle before all of it is read into memory.
  const { name } = asBundle(bundle, given).descriptor;
  const former = given?.conf ? readConf(given.conf) : {};
  const overlay = mergeJson(former, overlayOf(edits, mergeJson(readConf(bundle.conf), former)));
  const entries = given ? await entriesOf(given) : new Map<string, Entry>();
  entries.set(DESCRIPTOR_FILE, generated(DESCRIPTOR_FILE, writeDescriptor(overlay)));
  const script = editedScript(edits, entries.get(CONFIGURATION_SCRIPT), given?.label ?? given?.file ?? STEM);
  if (script) entries.set(CONFIGURATION_SCRIPT, script);
  const plan: ConfigurationPlan = {
    kind: "configuration",
    name,
    version: "",
    stem: STEM,
    projectFolder: folder,
    environment: "",
    scale: undefined,
    secrets: [],
    entries: archiveOrder([...entries.values()]),
    warnings: [],
  };
  return openArchive((await writeArchive(plan, folder, { threads: 0 })).path);
}

function entriesOf(archive: OpenArchive): Promise<Map<string, Entry>> {
  return withEntries(archive, async (stored) => {
    const total = stored.reduce((sum, { size }) => sum + size, 0);
    refuseOversize(total, SIZE_LIMITS.configuration, archive.label ?? archive.file);
    const entries = new Map<string, Entry>();
    for (const entry of stored) {
      const path = entry.name.slice(archive.top.length).replace(/\/$/, "");
      if (!entry.name.startsWith(archive.top) || path === "") continue;
      const { executable } = entry;
      entries.set(path, {
        path,
        content: await contentOf(entry),
        executable,
        reason: "in the given configuration",
      });
    }
    return entries;
  });
}

async function contentOf({ kind, read }: StoredEntry): Promise<Content> {
  if (kind === "folder") return { kind };
  return kind === "link"
    ? { kind, target: (await read()).toString() }
    : { kind: "bytes", bytes: await read() };
}
