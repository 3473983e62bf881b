import { existsSync } from "node:fs";
import { hostname } from "node:os";
import type { Environment } from "../supervisor/environment.ts";
import type { ContainerUser } from "./container-user.ts";
import { findProgram } from "./find-program.ts";
import type { Root } from "./unpack-root.ts";
import type { Volume } from "./volumes.ts";

export interface Container {
  readonly root: Root;
  readonly args: readonly string[];
  readonly env: Environment;
  readonly user: ContainerUser;
  readonly volumes: readonly Volume[];
}

/** Enough for an entry point to hand over files and change user. No raw sockets: the network is the host's. */
const CAPABILITIES = "CHOWN DAC_OVERRIDE FOWNER FSETID KILL NET_BIND_SERVICE SETGID SETPCAP SETUID SYS_CHROOT"
  .split(" ")
  .map((name) => `CAP_${name}`);
/** Statically linked, so they run in any image. */
const INITS = ["catatonit", "docker-init", "tini-static"];
const INIT = "/dev/init";
const NAME_FILES = ["/etc/resolv.conf", "/etc/hosts"];

const mount = (destination: string, type: string, options: string, source = type) => ({
  destination,
  type,
  source,
  options: options.split(" "),
});

/** The `config.json` of the OCI runtime specification. It asks for no network namespace. */
export function runcSpec({ root, args, env, user, volumes }: Container, rootFolder: string) {
  // Process 1 is spared each signal that it does not handle, so an app there would sit out its whole grace.
  // An image's own /init insists on that place.
  const init = args[0] === "/init" ? undefined : INITS.map(findProgram).find(Boolean);
  const held = user.uid === 0 ? CAPABILITIES : ["CAP_NET_BIND_SERVICE"];
  const passedOn = user.uid === 0 ? [] : held;
  return {
    ociVersion: "1.0.2",
    hostname: hostname(),
    root: { path: rootFolder, readonly: root.isReadOnly ?? false },
    process: {
      args: init ? [INIT, "--", ...args] : args,
      env: Object.entries(env).map(([name, value]) => `${name}=${value}`),
      cwd: root.cwd,
      user,
      noNewPrivileges: true,
      capabilities: {
        bounding: CAPABILITIES,
        effective: held,
        permitted: held,
        inheritable: passedOn,
        ambient: passedOn,
      },
    },
    mounts: [
      mount("/proc", "proc", "nosuid nodev noexec"),
      mount("/sys", "sysfs", "nosuid nodev noexec ro"),
      mount("/dev", "tmpfs", "nosuid mode=755 size=64m"),
      mount("/dev/pts", "devpts", "nosuid noexec newinstance ptmxmode=0666 mode=0620"),
      mount("/dev/shm", "tmpfs", "nosuid nodev noexec mode=1777 size=64m"),
      ...(init ? [mount(INIT, "bind", "bind ro", init)] : []),
      ...NAME_FILES.filter(existsSync).map((file) => mount(file, "bind", "bind ro", file)),
      ...volumes.map(({ source, mountPoint }) => mount(mountPoint, "bind", "rbind nosuid nodev", source)),
    ],
    linux: {
      namespaces: ["pid", "mount", "ipc", "uts"].map((type) => ({ type })),
      resources: { devices: [{ allow: false, access: "rwm" }] },
      maskedPaths: [
        ..."acpi kcore keys latency_stats sched_debug scsi timer_list"
          .split(" ")
          .map((name) => `/proc/${name}`),
        "/sys/firmware",
        "/sys/devices/virtual/powercap",
      ],
      readonlyPaths: "bus fs irq sys sysrq-trigger".split(" ").map((name) => `/proc/${name}`),
    },
  };
}
