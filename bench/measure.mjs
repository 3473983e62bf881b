import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const ROUNDS = Number(process.env.ROUNDS ?? 5);
export const cli = join(import.meta.dirname, "../dist/cli.js");
const INSTALL = "docs/performance.md lists the programs that the benchmark needs.";

// Where this is set, every start of Node takes some 70 ms longer, which would count against the peers that are not Node.
const { NODE_EXTRA_CA_CERTS } = process.env;
delete process.env.NODE_EXTRA_CA_CERTS;

/** @param {string[]} args @param {string} cwd */
export const npm = (args, cwd) =>
  run(["npm", ...args, "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"], {
    cwd,
    env: { ...process.env, NODE_EXTRA_CA_CERTS },
  });

export function workFolder() {
  const work = mkdtempSync(join(tmpdir(), "bundlewright-bench-"));
  process.on("exit", () => rmSync(work, { recursive: true, force: true, maxRetries: 5 }));
  return work;
}

/** @param {string} project */
export function installService(project) {
  console.error("Installing the service");
  cpSync(join(import.meta.dirname, "service"), project, { recursive: true });
  npm(["ci"], project);
}

/**
 * Starts a server, which ends with this process at the latest.
 * @param {string[]} command
 * @param {import("node:child_process").SpawnOptions} [options]
 */
export function background([program = "", ...args], options = {}) {
  const child = spawn(program, args, { stdio: "ignore", ...options });
  child.on("error", (cause) => {
    throw new Error(`Cannot run ${program}. ${INSTALL}`, { cause });
  });
  process.prependListener("exit", () => child.kill());
  return { pid: child.pid, stop: () => child.kill() && once(child, "exit") };
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}

/**
 * Waits until a URL answers, and its text passes the test.
 * @param {string} url
 * @param {(text: string) => boolean} [isRight]
 */
export async function answers(url, isRight = () => true) {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(10)) {
    if (
      await fetch(url)
        .then((reply) => reply.text())
        .then(isRight, () => false)
    )
      return;
  }
  throw new Error(`${url} did not answer`);
}

/**
 * Runs a program to its end, and gives its output and the seconds that it took.
 * @param {string[]} command
 * @param {import("node:child_process").SpawnSyncOptions} options
 */
export function run([program = "", ...args], options) {
  const start = performance.now();
  const { status, error, stdout, stderr } = spawnSync(program, args, { maxBuffer: 1 << 26, ...options });
  const seconds = (performance.now() - start) / 1000;
  if (error) throw new Error(`Cannot run ${program}. ${INSTALL}`, { cause: error });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return { stdout: String(stdout), seconds };
}

/**
 * Runs the cases in turn, round after round, so that a noisy moment costs each of them alike.
 * Gives the median of what each measures. The first round only warms up.
 * @template {string} Name
 * @param {Record<Name, () => number | Promise<number>>} cases
 * @returns {Promise<Record<Name, number>>}
 */
export async function medians(cases) {
  const runs = Object.entries(cases).map(([name, measure]) => ({
    name,
    measure,
    times: /** @type {number[]} */ ([]),
  }));
  for (let round = 0; round <= ROUNDS; round++) {
    process.stderr.write(round === 0 ? "Warming up\n" : `Round ${round} of ${ROUNDS}\n`);
    for (const { measure, times } of runs) {
      const value = await measure();
      if (round > 0) times.push(value);
    }
  }
  const pairs = runs.map(({ name, times }) => [name, median(times)]);
  return Object.fromEntries(pairs);
}

/** @param {number[]} values */
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? 0;
