import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { answers, background, cli, freePort, npm, run } from "./measure.mjs";

/**
 * Starts a runtime that has room for many instances.
 * @param {string} folder
 */
export async function serve(folder) {
  const [port, proxyPort] = [await freePort(), await freePort()];
  const env = {
    ...process.env,
    BUNDLEWRIGHT_URL: `http://127.0.0.1:${port}`,
    BUNDLEWRIGHT_TOKEN: "benchmark",
    BUNDLEWRIGHT_CACHE_DIR: join(folder, "cache"),
    XDG_STATE_HOME: join(folder, "state"),
  };
  const flags = [
    "--port",
    `${port}`,
    "--proxy-port",
    `${proxyPort}`,
    "--nr-of-cpus",
    "100",
    "--memory",
    "1TB",
  ];
  const { pid, stop } = background([process.execPath, cli, "serve", ...flags], { env });
  await answers(env.BUNDLEWRIGHT_URL);
  /** @param {string[]} args @param {string} [cwd] */
  const command = (args, cwd) => run([process.execPath, cli, ...args], { env, cwd });
  return { pid, stop, command, env, proxyUrl: `http://127.0.0.1:${proxyPort}/` };
}

/**
 * Installs PM2 into a folder, with a daemon of its own that ends with this process.
 * @param {string} folder
 */
export function installPm2(folder) {
  mkdirSync(join(folder, "home"), { recursive: true });
  npm(["install", "pm2@7.0.4", "--prefix", folder], folder);
  // With these, PM2 does not ask its makers for news.
  writeFileSync(join(folder, "home/touch"), "");
  const env = {
    ...process.env,
    PM2_HOME: join(folder, "home"),
    PM2_DISABLE_VERSION_CHECK: "true",
    PM2_DISCRETE_MODE: "true",
    PM2_NO_INTERACTION: "true",
  };
  const program = [process.execPath, join(folder, "node_modules/pm2/bin/pm2")];
  /** @param {string[]} args @param {NodeJS.ProcessEnv} [more] */
  const command = (args, more) => run([...program, ...args], { env: { ...env, ...more } });
  process.prependListener("exit", () => command(["kill"]));
  return { program, env, command };
}
