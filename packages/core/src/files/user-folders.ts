import { homedir } from "node:os";
import { join, resolve } from "node:path";

export function cacheFolder(): string {
  const { BUNDLEWRIGHT_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (BUNDLEWRIGHT_CACHE_DIR) return resolve(BUNDLEWRIGHT_CACHE_DIR);
  return resolve(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "bundlewright");
}

export const stateFolder = (): string =>
  resolve(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "bundlewright");
