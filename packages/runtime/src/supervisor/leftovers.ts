import { hash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

export const MARK_VARIABLE = "BUNDLEWRIGHT_RUNTIME";
/** They got SIGTERM when their runtime died. */
const PATIENCE_MS = 3000;

/** What every process of a data folder's instances inherits. */
export const markOf = (dataDir: string): string => hash("sha256", dataDir).slice(0, 16);

/**
 * The instances of a runtime that was killed end by themselves, but one may take seconds or have left its group.
 * None may run beside its successor. Only Linux shows other processes' environments.
 */
export async function endLeftovers(dataDir: string): Promise<void> {
  if (process.platform !== "linux") return;
  const mark = `\0${MARK_VARIABLE}=${markOf(dataDir)}\0`;
  function isMarked(pid: string): boolean {
    try {
      return `\0${readFileSync(`/proc/${pid}/environ`, "latin1")}`.includes(mark);
    } catch {
      return false;
    }
  }
  const marked = () =>
    readdirSync("/proc").filter(
      (name) => /^\d+$/.test(name) && Number(name) !== process.pid && isMarked(name),
    );
  const deadline = performance.now() + PATIENCE_MS;
  for (let left = marked(); left.length > 0 && performance.now() < deadline + PATIENCE_MS; left = marked()) {
    if (performance.now() > deadline || !left.some(leadsGroup)) for (const pid of left) kill(Number(pid));
    await sleep(20);
  }
}

/** An instance's own program does. */
function leadsGroup(pid: string): boolean {
  try {
    return (
      readFileSync(`/proc/${pid}/stat`, "latin1")
        .replace(/^.*\) /s, "")
        .split(" ")[2] === pid
    );
  } catch {
    return false;
  }
}

function kill(pid: number): void {
  try {
    process.kill(pid, "SIGKILL");
  } catch {
    // It has ended since.
  }
}
