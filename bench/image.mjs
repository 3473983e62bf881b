// Builds and pushes an image after a one-line change, beside `podman build` and `podman push`.
import { appendFileSync, cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { answers, background, cli, freePort, installService, medians, run, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";

const work = workFolder();
const project = join(work, "project");
const host = `127.0.0.1:${await freePort()}`;

/**
 * @param {string} name
 * @param {string[]} lines
 */
function write(name, ...lines) {
  writeFileSync(join(work, name), `${lines.join("\n")}\n`);
  return join(work, name);
}

const env = {
  ...process.env,
  BUNDLEWRIGHT_CACHE_DIR: join(work, "cache"),
  NO_PROXY: "127.0.0.1",
  OTEL_TRACES_EXPORTER: "none",
  CONTAINERS_CONF: write(
    "containers.conf",
    "[containers]",
    'default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]',
    "[engine]",
    'runtime = "runc"',
    'cgroup_manager = "cgroupfs"',
    'events_logger = "file"',
    `tmp_dir = "${work}/tmp"`,
  ),
  // The overlay driver is podman's usual one, and its fastest: vfs copies every layer whole.
  CONTAINERS_STORAGE_CONF: write(
    "storage.conf",
    "[storage]",
    `driver = "${process.env.STORAGE_DRIVER ?? "overlay"}"`,
    `graphroot = "${work}/graph"`,
    `runroot = "${work}/run"`,
    "[storage.options.overlay]",
    'skip_mount_home = "true"',
  ),
};
/** @param {string[]} words */
const podman = (...words) => run(["podman", ...words], { env, cwd: project }).seconds;

installService(project);
const storage = { filesystem: { rootdirectory: join(work, "storage") } };
const config = write("registry.json", JSON.stringify({ version: "0.1", storage, http: { addr: host } }));
const registry = background(["docker-registry", "serve", config], { env });
await answers(`http://${host}/v2/`);

const base = `${host}/base:1`;
const root = join(work, "root");
mkdirSync(root);
for (const library of run(["ldd", process.execPath], {}).stdout.match(/\/\S+/g) ?? [])
  cpSync(library, join(root, library), { dereference: true });
cpSync(process.execPath, join(root, "usr/local/bin/node"));
podman("build", "--tag", base, "--file", write("Basefile", "FROM scratch", "COPY . /"), root);
podman("push", "--tls-verify=false", base);

// The usual first layer runs `npm ci`. It is cached in every round, so this one needs no npm in the base:
// it has the same files, and the same key in the cache.
const installed = `${host}/installed:1`;
const installing = write("Installfile", `FROM ${base}`, "COPY node_modules /app/node_modules");
podman("build", "--tag", installed, "--file", installing, project);
const dockerfile = write(
  "Dockerfile",
  `FROM ${base}`,
  "WORKDIR /app",
  "COPY package.json package-lock.json ./",
  `RUN --mount=type=bind,from=${installed},source=/app,target=/from ["node", "-e", "fs.cpSync('/from/node_modules', 'node_modules', { recursive: true, verbatimSymlinks: true })"]`,
  "COPY . .",
  'CMD ["node", "server.js"]',
);
write("project/.dockerignore", "node_modules", "target");

let changes = 0;
const change = () => appendFileSync(join(project, "server.js"), `// change ${++changes}\n`);
let sentBytes = 0;
const THEIRS = "podman build and push";
const time = await medians({
  image() {
    change();
    const command = [process.execPath, cli, "image", "--base", base, "--to", `${host}/ours`, "--json"];
    const { stdout, seconds } = run(command, { env, cwd: project });
    ({ sentBytes } = JSON.parse(stdout));
    return seconds;
  },
  [THEIRS]() {
    change();
    const tag = `${host}/theirs`;
    const built = podman("build", "--pull=never", "--network=none", "--tag", tag, "--file", dockerfile, ".");
    return built + podman("push", "--tls-verify=false", tag);
  },
});
await registry.stop();

report("An image of the service, after a one-line change", time, [
  { what: "image, times as fast as podman", value: time[THEIRS] / time.image, atLeast: 5 },
  { what: "image, kB sent", value: sentBytes / 1000 },
]);
