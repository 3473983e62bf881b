import { type SpawnOptions, spawn } from "node:child_process";
import { GRACE_SECONDS } from "../supervisor/process-group.ts";

const PATIENCE_MS = 30_000;

/**
 * Starts a process that runs `script` when the returned function is called. If the runtime is killed
 * first, it runs the script all the same, once the instance's processes have had their grace.
 */
export function startSweeper(script: string, options: Pick<SpawnOptions, "cwd" | "env" | "uid" | "gid">) {
  const child = spawn("/bin/sh", ["-c", `trap '' TERM; read -r _ || sleep ${GRACE_SECONDS + 1}\n${script}`], {
    ...options,
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const ended = new Promise<void>((resolve) =>
    child.once("exit", () => resolve()).once("error", () => resolve()),
  );
  child.stdin.on("error", () => {});
  return async (): Promise<void> => {
    child.stdin.end("\n");
    let timer: NodeJS.Timeout | undefined;
    // An engine that hangs must not hold up the runtime. The script goes on waiting for it.
    await Promise.race([
      ended,
      new Promise((resolve) => {
        timer = setTimeout(resolve, PATIENCE_MS);
      }),
    ]);
    clearTimeout(timer);
    child.unref();
  };
}
