import { execFile } from "node:child_process";
import { errorCode } from "@bundlewright/core";

export type Ran =
  | { readonly outcome: "done"; readonly stdout: string }
  | { readonly outcome: "failed"; readonly stdout: string; readonly stderr: string }
  | { readonly outcome: "missing" };

/** Long enough to unlock a key chain or touch a key. */
const PATIENCE_MS = 120_000;

/** Runs one of the user's programs, such as one that holds credentials. */
export function runProgram(
  program: string,
  args: readonly string[],
  { input = "", ...options }: { input?: string; shell?: boolean; env?: NodeJS.ProcessEnv } = {},
): Promise<Ran> {
  return new Promise((resolve) => {
    const child = execFile(program, args, { ...options, timeout: PATIENCE_MS }, (thrown, stdout, stderr) => {
      if (errorCode(thrown) === "ENOENT") resolve({ outcome: "missing" });
      else resolve(thrown ? { outcome: "failed", stdout, stderr } : { outcome: "done", stdout });
    });
    // A program that needs no input may end before it is written.
    child.stdin?.on("error", () => {}).end(input);
  });
}
