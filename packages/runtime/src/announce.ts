import { rmSync } from "node:fs";
import { join } from "node:path";
import { BundlewrightError, stateFolder, writeWhole } from "@bundlewright/core";
import { ANNOUNCEMENTS_FOLDER, type Announcement } from "@bundlewright/protocol";

/** Lets this user's commands find the runtime with no setting. Gives the function that withdraws it. */
export function announce(
  url: string,
  tokenFile: string | undefined,
  log: (line: string) => void,
): () => void {
  const file = join(stateFolder(), ANNOUNCEMENTS_FOLDER, `${new URL(url).port}.json`);
  try {
    writeWhole(file, JSON.stringify({ url, pid: process.pid, tokenFile } satisfies Announcement), 0o600);
  } catch (thrown) {
    if (!(thrown instanceof BundlewrightError)) throw thrown;
    // A service's account often has no home folder.
    log(`Commands will need the runtime's address and token: ${thrown.problems[0]?.file} cannot be written.`);
    return () => {};
  }
  return () => rmSync(file, { force: true });
}
