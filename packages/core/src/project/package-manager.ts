import { join } from "node:path";
import { ancestors, isFile } from "../files/paths.ts";
import { readBytes } from "../files/text.ts";

export interface PackageManager {
  readonly name: "npm" | "pnpm" | "yarn" | "yarn-berry" | "bun";
  /** Undefined where the project has none. */
  readonly lockFile: string | undefined;
}

const LOCK_FILES = [
  ["pnpm-lock.yaml", "pnpm"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["yarn.lock", "yarn"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
] as const;

/** By the nearest lock file, in the folder or above it. */
export function packageManagerOf(folder: string): PackageManager {
  const [name = "npm", lockFile] =
    [...ancestors(folder)]
      .flatMap((at) => LOCK_FILES.map(([file, tool]) => [tool, join(at, file)] as const))
      .find(([, file]) => isFile(file)) ?? [];
  const isBerry = name === "yarn" && lockFile && readBytes(lockFile)?.includes("__metadata:");
  return { name: isBerry ? "yarn-berry" : name, lockFile };
}
