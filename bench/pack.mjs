// Times `bundlewright dist` beside its peers. Exits 1 if a target is missed.
import { randomBytes } from "node:crypto";
import { appendFileSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { writeChart } from "./chart.mjs";
import { cli, installService, medians, run, workFolder } from "./measure.mjs";
import { pluginCost } from "./rebuild.mjs";
import { report } from "./report.mjs";

const here = import.meta.dirname;
const work = workFolder();
const project = join(work, "project");
const peakFile = join(work, "peak");
const peerZip = join(work, "peer.zip");
const env = { ...process.env, BUNDLEWRIGHT_CACHE_DIR: join(work, "cache"), PEAK_FILE: peakFile };

/**
 * @param {string[]} flags
 * @param {string[]} [nodeFlags]
 */
function dist(flags, nodeFlags = []) {
  rmSync(join(project, "target"), { recursive: true, force: true });
  const command = [process.execPath, ...nodeFlags, cli, "dist", "--json", ...flags];
  const { stdout, seconds } = run(command, { cwd: project, env });
  return { ...JSON.parse(stdout).bundles[0], seconds };
}

function coldDist() {
  rmSync(env.BUNDLEWRIGHT_CACHE_DIR, { recursive: true, force: true });
  return dist([]);
}

function peakMegabytes() {
  rmSync(env.BUNDLEWRIGHT_CACHE_DIR, { recursive: true, force: true });
  const peaks = ["cold", "warm"].map(() => {
    dist([], ["--require", join(here, "peak-memory.cjs")]);
    return Number(readFileSync(peakFile, "utf8")) / 1e6;
  });
  return Math.max(...peaks);
}

/** @param {string[]} command */
function peer(command) {
  rmSync(peerZip, { force: true });
  return run(command, { cwd: work }).seconds;
}

installService(project);

// The peers get exactly the files of our bundle, under the same names.
const bundle = coldDist();
const top = `${bundle.name}-${bundle.version}`;
run(["unzip", "-q", bundle.path], { cwd: work });
run([process.execPath, "-e", 'require("./server.js"); process.exit()'], {
  cwd: join(work, top, bundle.name),
  env: { PORT: "0" },
});

const zip = ["sh", "-c", 'zip -qrDX "$0" "$1" && sha256sum "$0"', peerZip, top];
const time = await medians({
  "dist --no-cache": () => dist(["--no-cache"]).seconds,
  "dist, empty cache": () => coldDist().seconds,
  "dist, one file changed": () => {
    appendFileSync(join(project, "server.js"), "// An edit.\n");
    return dist([]).seconds;
  },
  archiver: () => peer([process.execPath, join(here, "archiver.mjs"), top, peerZip]),
  "zip -rDX, sha256sum": () => peer(zip),
  "7zz -tzip -mx1": () => peer(["7zz", "a", "-tzip", "-mx1", peerZip, top]),
});
peer(zip);
const zipSize = statSync(peerZip).size;

// Before the large file, whose writing keeps the disk busy.
console.error("Measuring the plugin");
process.env.BUNDLEWRIGHT_CACHE_DIR = env.BUNDLEWRIGHT_CACHE_DIR;
const rebuild = await pluginCost(project);

console.error("Measuring memory");
const peak = peakMegabytes();
// Random bytes do not shrink, so every buffer on their way is as large as it can be.
for (let part = 0; part < 100; part++) appendFileSync(join(project, "large.bin"), randomBytes(10_000_000));
const peakWithLarge = peakMegabytes();

const cold = Math.max(time["dist --no-cache"], time["dist, empty cache"]);
const zipTime = time["zip -rDX, sha256sum"];
const figures = [
  { what: "No cache, times as fast as archiver", value: time.archiver / cold, atLeast: 8 },
  { what: "No cache, times as fast as zip", value: zipTime / cold, atLeast: 1 },
  { what: "No cache, times as fast as 7-Zip", value: time["7zz -tzip -mx1"] / cold, atLeast: 1 },
  {
    what: "One file changed, times as fast as zip",
    value: zipTime / time["dist, one file changed"],
    atLeast: 4,
  },
  { what: "Size, percent over zip's", value: (bundle.size / zipSize - 1) * 100, atMost: 5 },
  { what: "Peak memory, MB", value: peak, atMost: 400 },
  { what: "Peak memory with a 1 GB file, MB", value: peakWithLarge, atMost: 400 },
  { what: "esbuild plugin, times a plain rebuild", value: rebuild.withPlugin / rebuild.without },
  { what: "esbuild plugin, ms added to a rebuild", value: rebuild.withPlugin - rebuild.without, atMost: 100 },
];

report(`${bundle.files} files, ${(bundle.size / 1e6).toFixed(1)} MB zipped`, time, figures);
if (process.env.CHART) writeChart(process.env.CHART, time);
