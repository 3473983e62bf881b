import { packageManagerOf } from "../project/package-manager.ts";
import type { Platform } from "./platform.ts";

/** How the project's own package manager installs optional packages for another platform. */
export function installCommand(folder: string, { os, cpu, libc }: Platform): string {
  const manager = packageManagerOf(folder).name;
  const flags = `--os=${os} --cpu=${cpu}${libc && manager !== "bun" ? ` --libc=${libc}` : ""}`;
  if (manager === "pnpm") return `Run "pnpm install --force ${flags}".`;
  if (manager === "bun") return `Run "bun install ${flags}".`;
  if (manager === "npm") return `Run "npm install --include=optional ${flags}".`;
  if (manager === "yarn") return 'Run "yarn install --force --ignore-platform".';
  const setting = `{ os: [current, ${os}], cpu: [current, ${cpu}]${libc ? `, libc: [current, ${libc}]` : ""} }`;
  return `Add "supportedArchitectures: ${setting}" to .yarnrc.yml and run "yarn install".`;
}

/** For a package that downloads or compiles its binary as it is installed. */
export function rebuildCommand(name: string, { os, cpu, libc }: Platform): string {
  const settings = `npm_config_platform=${os} npm_config_arch=${cpu}${libc ? ` npm_config_libc=${libc}` : ""}`;
  return `Run "${settings} npm rebuild ${name}" with the target's version of Node. That works if it has prebuilt binaries; otherwise install on the target's platform.`;
}
