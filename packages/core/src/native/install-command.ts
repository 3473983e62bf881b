import { join } from "node:path";
import { ancestors, isFile } from "../files/paths.ts";
import { readBytes } from "../files/text.ts";
import type { Platform } from "./platform.ts";

const LOCK_FILES = {
  "pnpm-lock.yaml": "pnpm",
  "bun.lock": "bun",
  "bun.lockb": "bun",
  "yarn.lock": "yarn",
  "package-lock.json": "npm",
};

/** How the project's own package manager installs optional packages for another platform. */
export function installCommand(folder: string, { os, cpu, libc }: Platform): string {
  const [manager, lockFile = ""] =
    [...ancestors(folder)]
      .flatMap((at) => Object.entries(LOCK_FILES).map(([name, tool]) => [tool, join(at, name)] as const))
      .find(([, file]) => isFile(file)) ?? [];
  const flags = `--os=${os} --cpu=${cpu}${libc && manager !== "bun" ? ` --libc=${libc}` : ""}`;
  if (manager === "pnpm") return `Run "pnpm install --force ${flags}".`;
  if (manager === "bun") return `Run "bun install ${flags}".`;
  if (manager !== "yarn") return `Run "npm install --include=optional ${flags}".`;
  if (!readBytes(lockFile)?.includes("__metadata:")) return 'Run "yarn install --force --ignore-platform".';
  const setting = `{ os: [current, ${os}], cpu: [current, ${cpu}]${libc ? `, libc: [current, ${libc}]` : ""} }`;
  return `Add "supportedArchitectures: ${setting}" to .yarnrc.yml and run "yarn install".`;
}

/** For a package that downloads or compiles its binary as it is installed. */
export function rebuildCommand(name: string, { os, cpu, libc }: Platform): string {
  const settings = `npm_config_platform=${os} npm_config_arch=${cpu}${libc ? ` npm_config_libc=${libc}` : ""}`;
  return `Run "${settings} npm rebuild ${name}" with the target's version of Node. That works if it has prebuilt binaries; otherwise install on the target's platform.`;
}
