import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";

/** Compares with a file of this folder. Not a snapshot, which one flag would rewrite to fit a break. */
export function expectListed(lines, name) {
  const present = new Set(lines);
  const listed = new Set(
    readFileSync(join(import.meta.dirname, name), "utf8")
      .trimEnd()
      .split("\n"),
  );
  const lacking = (from, to) => [...from].filter((line) => !to.has(line)).join("\n");
  expect(lacking(listed, present), "users rely on these: bring them back").toBe("");
  expect(lacking(present, listed), `add these to ${name}`).toBe("");
}
