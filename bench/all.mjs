// Runs the named parts of the benchmark, or all. Each has a process of its own, and so a fresh heap.
import { spawnSync } from "node:child_process";
import { join } from "node:path";

const PARTS = ["pack", "sizes", "transfer", "runtime", "deploy", "action", "image"];
const named = process.argv.slice(2);
if (named.some((part) => !PARTS.includes(part))) {
  console.error(`The parts are ${PARTS.join(", ")}.`);
  process.exit(2);
}
for (const part of named.length > 0 ? named : PARTS) {
  const { status } = spawnSync(process.execPath, [join(import.meta.dirname, `${part}.mjs`)], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
