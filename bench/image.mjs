// Builds and pushes an image after a one-line change, beside `podman build` and `podman push`.
import { appendFileSync, cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { answers, background, cli, freePort, installService, medians, run, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";

const work = workFolder();
const [project, root] = [join(work, "project"), join(work, "root")];
const host = `127.0.0.1:${await freePort()}`;
const base = `${host}/base:1`;
const env = {
  ...process.env,
  BUNDLEWRIGHT_CACHE_DIR: join(work, "cache"),
  NO_PROXY: "127.0.0.1",
  OTEL_TRACES_EXPORTER: "none",
};

/**
 * @param {string} name
 * @param {string[]} lines
 */
function write(name, ...lines) {
  writeFileSync(join(work, name), `${lines.join("\n")}\n`);
  return join(work, name);
}

/**
 * Overlay is podman's usual driver. vfs copies each layer whole, and is what is left where mounts are not allowed.
 * @param {"overlay" | "vfs"} driver
 */
function podmanWith(driver) {
  const settings = {
    CONTAINERS_CONF: write(
      `${driver}.conf`,
      '[containers]\ndefault_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]',
      '[engine]\nruntime = "runc"\ncgroup_manager = "cgroupfs"\nevents_logger = "file"',
      `tmp_dir = "${work}/${driver}/tmp"`,
    ),
    CONTAINERS_STORAGE_CONF: write(
      `${driver}-storage.conf`,
      `[storage]\ndriver = "${driver}"\ngraphroot = "${work}/${driver}/graph"\nrunroot = "${work}/${driver}/run"`,
      '[storage.options.overlay]\nskip_mount_home = "true"',
    ),
  };
  return (/** @type {string[]} */ ...words) =>
    run(["podman", ...words], { env: { ...env, ...settings }, cwd: project }).seconds;
}

installService(project);
const storage = { filesystem: { rootdirectory: join(work, "storage") } };
const config = write("registry.json", JSON.stringify({ version: "0.1", storage, http: { addr: host } }));
const registry = background(["docker-registry", "serve", config], { env });
await answers(`http://${host}/v2/`);

for (const library of run(["ldd", process.execPath], {}).stdout.match(/\/\S+/g) ?? [])
  cpSync(library, join(root, library), { dereference: true });
cpSync(process.execPath, join(root, "usr/local/bin/node"));
const [overlay, vfs] = [podmanWith("overlay"), podmanWith("vfs")];
overlay("build", "--tag", base, "--file", write("Basefile", "FROM scratch", "COPY . /"), root);
overlay("push", "--tls-verify=false", base);
vfs("pull", "--tls-verify=false", base);

// Stands for `RUN npm ci`, for which the base has no npm. It makes the same layer, and is cached in every round.
const INSTALL = "fs.cpSync('/installed', 'node_modules', { recursive: true, verbatimSymlinks: true })";
const dockerfile = write(
  "Dockerfile",
  `FROM ${base}`,
  "WORKDIR /app",
  "COPY package.json package-lock.json ./",
  `RUN ["node", "-e", "${INSTALL}"]`,
  "COPY . .",
  'CMD ["node", "server.js"]',
);
write("project/.dockerignore", "node_modules", "target");

let changes = 0;
const change = () => appendFileSync(join(project, "server.js"), `// change ${++changes}\n`);
/** @param {string[]} words */
const ours = (...words) => run([process.execPath, cli, ...words, "--json"], { env, cwd: project });
const PUSH = ["--base", base, "--to", `${host}/ours`];
let sentBytes = 0;

/** @param {typeof vfs} podman */
const theirs = (podman) => () => {
  change();
  const tag = `${host}/${podman === vfs ? "vfs" : "overlay"}`;
  const flags = ["--pull=never", "--network=none", `--volume=${project}/node_modules:/installed:ro`];
  return (
    podman("build", ...flags, "--tag", tag, "--file", dockerfile, ".") +
    podman("push", "--tls-verify=false", tag)
  );
};

const time = await medians({
  image() {
    change();
    const { stdout, seconds } = ours("image", ...PUSH);
    ({ sentBytes } = JSON.parse(stdout));
    return seconds;
  },
  "image, of a bundle that is built already"() {
    change();
    return ours("image", JSON.parse(ours("dist").stdout).bundles[0].path, ...PUSH).seconds;
  },
  "podman build and push, vfs": theirs(vfs),
  "podman build and push, overlay": theirs(overlay),
});
await registry.stop();

report("An image of the service, after a one-line change", time, [
  {
    what: "times as fast as podman on vfs",
    value: time["podman build and push, vfs"] / time.image,
    atLeast: 5,
  },
  {
    what: "times as fast as podman on overlay",
    value: time["podman build and push, overlay"] / time.image,
    atLeast: 5,
  },
  { what: "sent, kB", value: sentBytes / 1000 },
]);
