import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { ancestors, failure, quote } from "@bundlewright/core";

/** The user that services run as. */
export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
}

const invalid = (cause: string, fix: string) => failure({ code: "user-invalid", cause, fix });

export function findAccount(name: string): Account {
  if (process.getuid?.() !== 0)
    throw invalid(
      "only root can run services as another user",
      "Start the runtime as root, or leave out --user.",
    );
  // Through the system's own tools, since users need not be in /etc/passwd. The name is checked before a shell sees it.
  const script = `id -u ${name} && id -g ${name} && echo ~${name}`;
  const found = /^[a-z_][\w.-]*$/i.test(name)
    ? spawnSync("/bin/sh", ["-c", script], { encoding: "utf8" })
    : undefined;
  if (found?.status !== 0)
    throw invalid(`there is no user ${quote(name)}`, "Make one with: useradd --system NAME");
  const [uid, gid, home = "/"] = found.stdout.trim().split("\n");
  if (Number(uid) === 0)
    throw invalid(
      `${name} is root, who can read the runtime's state`,
      "Name another user, or leave out --user.",
    );
  return { name, uid: Number(uid), gid: Number(gid), home };
}

/** Services run in the data folder, so their user must be able to pass through all above it. */
export function refuseClosedPath(account: Account, dataDir: string): void {
  const closed = [...ancestors(dataDir)].find((folder) => {
    const { mode, uid, gid } = statSync(folder);
    return (mode & (uid === account.uid ? 0o100 : gid === account.gid ? 0o010 : 0o001)) === 0;
  });
  const fix = "Choose a place such as /var/lib/bundlewright with --data-dir.";
  if (closed) throw invalid(`${account.name} may not enter ${closed}`, fix);
  if (statSync(dataDir).uid === account.uid) throw invalid(`${account.name} owns the data folder`, fix);
}
