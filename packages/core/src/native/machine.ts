import { spawnSync } from "node:child_process";
import { platformsOf } from "./binary.ts";
import { fits, formatPlatform, type Platform } from "./platform.ts";

let known: Platform | undefined;

/** This machine, with its ABI left open. */
export function machine(): Platform {
  const { platform: os, arch: cpu, execPath } = process;
  known ??= { os, cpu, libc: os === "linux" ? (platformsOf(execPath)[0]?.libc ?? "glibc") : undefined };
  return known;
}

/** Of the `node` that a start script would run, which in an Action or under a service manager is not this one. */
export function machineAbi(): number {
  const env = { PATH: process.env.PATH, HOME: process.env.HOME };
  const { stdout } = spawnSync("node", ["-p", "process.versions.modules"], { env, encoding: "utf8" });
  return Number(stdout) || Number(process.versions.modules);
}

/** Why a bundle for this platform cannot run here, if it cannot. */
export function whyNotHere(platform: Platform): string | undefined {
  const here = { ...machine(), abi: platform.abi === undefined ? undefined : machineAbi() };
  if (fits(platform, here)) return undefined;
  return `the bundle was built for ${formatPlatform(platform)}, and this machine is ${formatPlatform(here)}`;
}
