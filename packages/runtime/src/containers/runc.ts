import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, chownSync, mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { promisify } from "node:util";
import { attempt, failure, imageStartOf, quote } from "@bundlewright/core";
import { expand } from "../supervisor/check.ts";
import type { Environment } from "../supervisor/environment.ts";
import type { Host } from "../supervisor/host.ts";
import type { Release } from "../supervisor/release.ts";
import { type ContainerUser, userOf } from "./container-user.ts";
import { findProgram } from "./find-program.ts";
import { lstatIfThere, pathInRoot } from "./root-path.ts";
import { runcSpec } from "./runc-spec.ts";
import type { Root } from "./unpack-root.ts";
import { dataVolumeOf, volumesOf } from "./volumes.ts";

export interface RuncLaunch {
  readonly release: Release;
  readonly component: string;
  readonly host: Host;
  readonly root: Root;
  readonly env: Environment;
  /** Not there yet. It gets all that is the container's own. */
  readonly folder: string;
}

const DEFAULT_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
/** Outside the data folder, whose scratch a new runtime empties before the old one's sweepers have run. */
const RUNC = "runc --root /run/bundlewright-runc";

// In namespaces of its own. The mount goes when they do, and the kernel ends every process in them
// with runc, however that dies. Some file systems cannot carry an overlay: those get a copy.
const RUN = `mount -t overlay -o lowerdir=image,upperdir=changes,workdir=work overlay root 2>/dev/null ||
  { cp -a image/. root && chmod 755 root; } || exit
exec ${RUNC} run "$0"`;
// Older versions of unshare would die of the signal that is meant for the app.
const UNSHARE = `trap '' TERM; exec unshare --mount --pid --fork --kill-child --mount-proc sh -c "$0" "$1"`;

export function refuseWithoutRunc(component: string): void {
  const missing = (what: string, fix: string) =>
    failure({
      code: "engine-missing",
      cause: `the component ${quote(component)} runs with runc, ${what}`,
      fix,
    });
  if (process.platform !== "linux") throw missing("which needs Linux", "Load it on a Linux host.");
  for (const [program, from] of Object.entries({ runc: "runc", unshare: "util-linux" })) {
    if (!findProgram(program))
      throw missing(`and ${program} is not on the runtime's PATH`, `Install the package ${from} there.`);
  }
  if (process.getuid?.() !== 0)
    throw missing("which needs root", "Start the runtime as root, with --user for the services.");
}

/** Writes the container's folder. Gives the command that runs it from there, and a script that clears up after a kill. */
export async function prepareRunc({ release, component, host, root, env: own, folder }: RuncLaunch) {
  const { descriptor } = release;
  const stated = root.env.map((pair) => pair.split(/=(.*)/s, 2)).filter(([, value]) => value !== undefined);
  const env = { PATH: DEFAULT_PATH, ...Object.fromEntries(stated), ...own };
  const command = imageStartOf(descriptor, component).command.map((word) => expand(word, env));
  const args = [...root.entrypoint, ...(command.length > 0 ? command : root.command)];
  if (args.length === 0) throw new Error(`neither ${quote(component)} nor its image says what to run`);
  const user = userOf(root, host.account);
  const volumes = await volumesOf(descriptor, component, host, (volume, mountPoint) =>
    fill(volume, pathInRoot(root.folder, mountPoint), user),
  );
  const data = dataVolumeOf(descriptor, host);
  const spec = runcSpec(
    {
      root: { ...root, cwd: posix.resolve("/", root.cwd) },
      args,
      env,
      user: { ...user, additionalGids: [...user.additionalGids, data.gid] },
      volumes: [...volumes, data],
    },
    "root",
  );
  attempt("write", folder, () => {
    // The variables may be secrets.
    mkdirSync(folder, { mode: 0o700 });
    for (const name of ["root", "changes", "work"]) mkdirSync(join(folder, name));
    // The overlay's top takes its mode from this one.
    chmodSync(join(folder, "changes"), 0o755);
    symlinkSync(root.folder, join(folder, "image"));
    writeFileSync(join(folder, "config.json"), JSON.stringify(spec));
  });
  const id = `bundlewright-${randomBytes(8).toString("hex")}`;
  return { args: ["sh", "-c", UNSHARE, RUN, id], sweep: `${RUNC} delete --force ${id}` };
}

/** As in Docker, a new volume starts with what the image has in that place. */
async function fill(volume: string, inImage: string, { uid, gid }: ContainerUser): Promise<void> {
  chmodSync(volume, 0o755);
  if (lstatIfThere(inImage)?.isDirectory()) await promisify(execFile)("cp", ["-a", `${inImage}/.`, volume]);
  if (statSync(volume).uid === 0) chownSync(volume, uid, gid);
}
