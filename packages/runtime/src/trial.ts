import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ancestors, attempt, failure, isFolder, type OpenArchive, realPath } from "@bundlewright/core";
import { adviceOnStart } from "@bundlewright/protocol";
import { Folders } from "./folders/folders.ts";
import { removeFolder } from "./folders/remove.ts";
import { Instance } from "./supervisor/instance.ts";
import { refuseWindows } from "./supervisor/process-group.ts";
import { refuseForeign, releaseOf } from "./supervisor/release.ts";

export interface TrialOptions {
  readonly configuration?: OpenArchive;
  readonly timeoutSeconds: number;
}

/** Starts one instance as the runtime would, waits until it has started, and stops it. */
export async function trialStart(
  bundle: OpenArchive,
  { configuration, timeoutSeconds }: TrialOptions,
): Promise<void> {
  refuseWindows();
  const release = releaseOf(bundle, configuration);
  refuseForeign(release);
  const parent = placeWithoutPackages();
  const scratch = attempt("write", parent, () => mkdtempSync(join(parent, "bundlewright-verify-")));
  const remove = () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  process.once("exit", remove);
  const folders = new Folders(scratch);
  const instance = new Instance(
    release,
    { folders, dataDir: scratch, drainMs: 0, healthIntervalMs: 60_000 },
    { peersOf: () => [], print() {}, onPhase: (one) => one.stop() },
  );
  const deadline = setTimeout(() => instance.giveUp(timeoutSeconds), timeoutSeconds * 1000);
  const ending = await instance.ended;
  clearTimeout(deadline);
  process.off("exit", remove);
  await removeFolder(scratch);
  if (!("why" in ending)) return;
  throw failure({
    code: "verify-failed",
    file: bundle.label ?? bundle.file,
    cause: `the bundle does not start: ${instance.output.withLastLines(ending.why)}`,
    fix:
      adviceOnStart(ending.why) ??
      'If a file or package is missing, add it to "include". If the app needs settings to start, give an environment\'s configuration bundle.',
  });
}

/** Node looks for packages in every folder above, so one there would hide what the bundle lacks. */
function placeWithoutPackages(): string {
  const candidates = [tmpdir(), "/tmp", "/var/tmp", "/dev/shm"].filter(isFolder).map(realPath);
  const found = candidates.find(
    (folder) => ![...ancestors(folder)].some((at) => isFolder(join(at, "node_modules"))),
  );
  if (found !== undefined) return found;
  const cause = "every temporary folder has a node_modules in or above it, which would hide missing packages";
  throw failure({ code: "verify-failed", cause, fix: "Set TMPDIR to a folder that has none." });
}
