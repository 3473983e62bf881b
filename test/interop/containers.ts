import { chmodSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { tempFolder, writeTree } from "../support/folders.ts";
import { shell, succeed } from "../support/programs.ts";

const SETTINGS = `[containers]
default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
netns = "host"
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
`;

/** A podman with a store of its own, and with it the variables that lead a runtime there. */
export function podmanStore() {
  const top = tempFolder();
  const env = {
    CONTAINERS_CONF: join(top, "containers.conf"),
    CONTAINERS_STORAGE_CONF: join(top, "storage.conf"),
    REGISTRY_AUTH_FILE: join(top, "auth.json"),
    // Where Docker is installed, the runtime would prefer it.
    DOCKER_HOST: `unix://${top}/no-daemon`,
  };
  writeTree(
    {
      "auth.json": {},
      "containers.conf": `${SETTINGS}tmp_dir = "${top}/tmp"\n`,
      "storage.conf": `[storage]\ndriver = "vfs"\ngraphroot = "${top}/graph"\nrunroot = "${top}/run"\n`,
    },
    top,
  );
  const podman = (...words) => succeed(["podman", ...words], { env });
  return {
    env,
    podman,
    containers: async () => (await podman("ps", "--all", "--quiet")).split("\n").filter(Boolean),
    /** Builds on BusyBox alone, since no public image can be pulled. */
    async build(tag, lines, files = {}, flags = []) {
      const folder = busyboxRoot(
        writeTree({ ...files, Dockerfile: `FROM scratch\nCOPY root /\n${lines}\n` }),
      );
      await podman("build", "--quiet", "--pull=never", "--tag", tag, ...flags, folder);
    },
    shell: (line, more = {}) => shell(line, { ...env, ...more }),
  };
}

/** Adds a folder `root` that has a shell and a web server. */
export function busyboxRoot(folder) {
  const passwd = "root:x:0:0::/root:/bin/sh\nweb:x:1234:1234::/home/web:/bin/sh\n";
  writeTree(
    { "root/bin/busybox": readFileSync("/bin/busybox"), "root/etc/passwd": passwd, "root/tmp/": "" },
    folder,
  );
  chmodSync(join(folder, "root/bin/busybox"), 0o755);
  for (const name of ["sh", "httpd", "tee"]) symlinkSync("/bin/busybox", join(folder, "root/bin", name));
  return folder;
}

/** The processes, in containers too, that have this word among their arguments. */
export const processesWith = (word) =>
  readdirSync("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0").includes(word);
    } catch {
      return false;
    }
  });
