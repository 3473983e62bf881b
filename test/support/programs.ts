import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { root } from "./folders.ts";

export const cli = join(root, "dist/cli.js");

/** Starts a program that is ended, if need be, when the test is over. */
export function start([program, ...args], { env, input, ...options } = {}) {
  // Reading more authorities triples the time that Node takes to start, and only package managers need them.
  const isInstaller = /\b(np[mx]|pnpm|yarn|bun)\b/.test([program, ...args].join(" "));
  const inherited = { ...process.env, ...(!isInstaller && { NODE_EXTRA_CA_CERTS: undefined }) };
  const child = spawn(program, args, { ...options, env: { ...inherited, ...env } });
  const running = { child, stdout: "", stderr: "", status: undefined, closed: once(child, "close") };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      running[name] += text;
    });
  }
  child.on("close", (status, signal) => {
    running.status = status ?? signal;
  });
  child.stdin.on("error", () => {}).end(input);
  onTestFinished(async () => {
    child.kill();
    await running.closed;
  });
  return running;
}

export async function run(command, options) {
  const running = start(command, options);
  await running.closed;
  return running;
}

/** Runs a program that must succeed, and gives its standard output. */
export async function succeed(command, options) {
  const { status, stdout, stderr } = await run(command, options);
  expect(status, `${command.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

export const bundlewright = (args, options) => run([process.execPath, cli, ...args], options);

/** Runs a command that must succeed, and gives its result. */
export const resultOf = async (args, options) =>
  JSON.parse(await succeed([process.execPath, cli, ...args, "--json"], options));

/** Runs a line of the shell, which must succeed, and in which `bundlewright` is ours. */
export const shell = (line, env = {}, cwd = undefined) =>
  succeed(["bash", "-o", "pipefail", "-c", `bundlewright() { "$NODE" "$CLI" "$@"; }\n${line}`], {
    cwd,
    env: { ...env, NODE: process.execPath, CLI: cli },
  });

export const npm = (args, cwd) =>
  succeed(["npm", ...args, "--prefer-offline", "--no-audit", "--no-fund"], { cwd });

export const pnpm = (args, cwd) =>
  succeed([process.execPath, join(root, "node_modules/pnpm/bin/pnpm.cjs"), ...args, "--prefer-offline"], {
    cwd,
    env: { npm_config_update_notifier: "false" },
  });

export const until = (condition, interval = 20) => vi.waitFor(condition, { timeout: 60_000, interval });

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
