import { availableParallelism, cpus } from "node:os";
import { ROUNDS } from "./measure.mjs";

const WIDTH = 58;

/**
 * Prints what was measured and the figures made from it. A missed target makes the exit status 1.
 * @param {string} subject
 * @param {Record<string, number>} measured
 * @param {{ what: string, value: number, atLeast?: number, atMost?: number }[]} figures
 */
export function report(subject, measured, figures) {
  const row = (/** @type {string} */ name, /** @type {number} */ value) =>
    name.padEnd(WIDTH) + value.toFixed(2).padStart(9);
  console.log(`\n${subject}; medians of ${ROUNDS} rounds, in seconds unless a row says otherwise`);
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
  for (const [name, value] of Object.entries(measured)) console.log(row(name, value));
  console.log();
  for (const { what, value, atLeast, atMost } of figures) {
    const isMet = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
    const target = atLeast ? `at least ${atLeast}` : atMost && `at most ${atMost}`;
    console.log(row(what, value) + (target ? `   ${target}: ${isMet ? "met" : "MISSED"}` : ""));
    if (!isMet) process.exitCode = 1;
  }
}
