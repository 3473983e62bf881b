import { spawnSync } from "node:child_process";

/**
 * Runs a program to its end, and gives its output and the seconds that it took.
 * @param {string[]} command
 * @param {import("node:child_process").SpawnSyncOptions} options
 */
export function run([program = "", ...args], options) {
  const start = performance.now();
  const { status, error, stdout, stderr } = spawnSync(program, args, { maxBuffer: 1 << 26, ...options });
  const seconds = (performance.now() - start) / 1000;
  if (error)
    throw new Error(`Cannot run ${program}. On Debian: apt-get install zip unzip 7zip`, { cause: error });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return { stdout: String(stdout), seconds };
}

/**
 * Runs the cases in turn, round after round, so that a noisy moment costs each of them alike.
 * Gives the median seconds of each. The first round only warms up.
 * @template {string} Name
 * @param {Record<Name, () => number>} cases
 * @param {number} rounds
 * @returns {Record<Name, number>}
 */
export function medians(cases, rounds) {
  const runs = Object.entries(cases).map(([name, once]) => ({
    name,
    once,
    times: /** @type {number[]} */ ([]),
  }));
  for (let round = 0; round <= rounds; round++) {
    process.stderr.write(round === 0 ? "Warming up\n" : `Round ${round} of ${rounds}\n`);
    for (const { once, times } of runs) {
      const seconds = once();
      if (round > 0) times.push(seconds);
    }
  }
  const pairs = runs.map(({ name, times }) => [name, median(times)]);
  return Object.fromEntries(pairs);
}

/** @param {number[]} values */
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? 0;
