import { bytesOf } from "../../bndl/staging.ts";
import { mendedScript, scriptText } from "../../files/saved-script.ts";
import { refuseOversize, SIZE_LIMITS } from "../../limits.ts";
import { type Entry, generated, sizeOf } from "../../plan/plan.ts";
import { CONFIGURATION_SCRIPT } from "../descriptor.ts";
import { scriptOf } from "./apply-edits.ts";
import type { ConfEdits } from "./edits.ts";

/** The script in a form that the shell reads, with the variables added. Undefined where nothing changes. */
export function editedScript(edits: ConfEdits, former: Entry | undefined, label: string): Entry | undefined {
  const file = `${label}!${CONFIGURATION_SCRIPT}`;
  if (former) refuseOversize(sizeOf(former), SIZE_LIMITS.script, file);
  const bytes = former ? bytesOf(former.content) : Buffer.alloc(0);
  if (edits.env.length > 0)
    return generated(CONFIGURATION_SCRIPT, scriptOf(edits, scriptText(bytes, file)), true);
  const mended = mendedScript(bytes, file);
  return mended === undefined ? undefined : generated(CONFIGURATION_SCRIPT, mended, former?.executable);
}
