import { setTimeout as sleep } from "node:timers/promises";
import { BundlewrightError, failure, isFolder, writeWhole } from "@bundlewright/core";
import { type ControlClient, runProgram } from "@bundlewright/delivery";
import { SERVICE } from "./unit.ts";

const USERS_FILE = "/etc/sysusers.d/bundlewright.conf";
const START_SECONDS = 60;

const refused = (cause: string, fix: string) => failure({ code: "install-failed", cause, fix });

export function refuseOtherSystems(mustStart: boolean): void {
  if (process.platform !== "linux" || (mustStart && !isFolder("/run/systemd/system")))
    throw refused(
      "this machine does not run systemd",
      'Have its own service manager run "bundlewright serve". For an image that will run systemd, add --no-start.',
    );
  if (process.getuid?.() !== 0) throw refused("only root can install a service", "Run it with sudo.");
}

async function mustRun(program: string, ...args: string[]): Promise<void> {
  const ran = await runProgram(program, args);
  if (ran.outcome === "missing") throw refused(`${program} is not installed`, "Install systemd.");
  if (ran.outcome === "failed")
    throw refused(
      `"${[program, ...args].join(" ")}" failed: ${ran.stderr.trim()}`,
      "Correct this and install again.",
    );
}

/** Leaves a user that exists as it is. */
export async function addUser(name: string): Promise<void> {
  if (!/^[a-z_][\w-]*$/i.test(name)) return mustRun("id", "--", name);
  writeWhole(USERS_FILE, `u ${name} - "Services of the Bundlewright runtime"\n`);
  await mustRun("systemd-sysusers", USERS_FILE);
}

export const enableService = (): Promise<void> => mustRun("systemctl", "enable", SERVICE);

/** systemd calls a service started as soon as its program runs, so the control API has the last word. */
export async function startService(client: ControlClient): Promise<void> {
  await mustRun("systemctl", "daemon-reload");
  await mustRun("systemctl", "restart", SERVICE);
  for (const deadline = performance.now() + START_SECONDS * 1000; ; await sleep(200)) {
    try {
      return void (await client.members());
    } catch (thrown) {
      if (!(thrown instanceof BundlewrightError)) throw thrown;
      const state = await runProgram("systemctl", ["show", "--property=NRestarts", "--value", SERVICE]);
      const hasCrashed = state.outcome === "done" && Number(state.stdout) > 0;
      if (!hasCrashed && performance.now() < deadline) continue;
      const log = await runProgram("journalctl", [
        "--unit",
        SERVICE,
        "--lines=8",
        "--output=cat",
        "--no-pager",
      ]);
      const lines = log.outcome === "done" ? log.stdout.trimEnd().split("\n") : [];
      throw refused(
        ["the service is installed, but its runtime does not answer", ...lines].join("\n  | "),
        '"journalctl -u bundlewright" has its output. Correct the cause and install again.',
      );
    }
  }
}
