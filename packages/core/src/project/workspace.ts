import { dirname, join } from "node:path";
import picomatch from "picomatch";
import { parseSource } from "../config/source.ts";
import { ancestors, pathFrom } from "../files/paths.ts";
import { readText } from "../files/text.ts";
import { isRecord } from "../json.ts";
import { SIZE_LIMITS } from "../limits.ts";
import { readManifest, textsIn } from "./manifest.ts";

/** The root of the npm or pnpm workspace that lists this folder as a member. */
export function workspaceRoot(member: string): string | undefined {
  for (const folder of ancestors(dirname(member))) {
    const patterns = memberPatterns(folder).map((pattern) => pattern.replace(/(?<=^!?)\.\/|\/+$/g, ""));
    const path = pathFrom(folder, member);
    const matches = (pattern: string) => pattern !== "" && picomatch.isMatch(path, pattern, { dot: true });
    const listed = patterns.some((pattern) => !pattern.startsWith("!") && matches(pattern));
    const struck = patterns.some((pattern) => pattern.startsWith("!") && matches(pattern.slice(1)));
    if (listed && !struck) return folder;
  }
  return undefined;
}

function memberPatterns(folder: string): string[] {
  const file = join(folder, "pnpm-workspace.yaml");
  const text = readText(file, SIZE_LIMITS.config);
  const listing =
    text === undefined ? readManifest(folder)?.values.workspaces : parseSource(text, file, "yaml").value;
  return textsIn(isRecord(listing) ? listing.packages : listing);
}
