import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, exitOnInterrupt } from "@bundlewright/core";

/** A folder that only this user can read, and that goes when the command ends. */
export function scratchFolder(): string {
  exitOnInterrupt();
  const folder = attempt("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "bundlewright-")));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
