import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  attempt,
  CONFIGURATION_SCRIPT,
  isFile,
  mendedScript,
  type OpenArchive,
  refuseOversize,
  SIZE_LIMITS,
} from "@bundlewright/core";

/** The text that an unpacked archive's script needs in place of its own, if any. Refuses one that cannot be read. */
export function checkScript(folder: string, { label, file }: OpenArchive): string | undefined {
  const path = join(folder, CONFIGURATION_SCRIPT);
  if (!isFile(path)) return undefined;
  const named = `${label ?? file}!${CONFIGURATION_SCRIPT}`;
  return attempt("read", path, () => {
    refuseOversize(statSync(path).size, SIZE_LIMITS.script, named);
    return mendedScript(readFileSync(path), named);
  });
}

/** Other tools pack a script as its editor saved it. */
export function mendScript(folder: string, archive: OpenArchive): void {
  const text = checkScript(folder, archive);
  if (text === undefined) return;
  const path = join(folder, CONFIGURATION_SCRIPT);
  attempt("write", path, () => {
    // It may be a link to a file that instances share.
    rmSync(path);
    writeFileSync(path, text, { mode: 0o755 });
  });
}
