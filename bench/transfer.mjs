// Publishes and fetches a large bundle beside `skopeo copy`, on one registry.
import { randomBytes } from "node:crypto";
import { appendFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { answers, background, cli, freePort, medians, run, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";

const work = workFolder();
const [project = "", storage = "", cache = "", out = "", layout = "", peakFile = ""] = [
  "project",
  "storage",
  "cache",
  "out",
  "layout",
  "peak",
].map((name) => join(work, name));
const env = { ...process.env, BUNDLEWRIGHT_CACHE_DIR: cache, PEAK_FILE: peakFile, NO_PROXY: "127.0.0.1" };

mkdirSync(project);
writeFileSync(join(project, "package.json"), '{"name": "large", "version": "1.0.0", "main": "server.js"}');
writeFileSync(join(project, "server.js"), "");
for (let part = 0; part < 50; part++) appendFileSync(join(project, "large.bin"), randomBytes(10_000_000));
const [bundle] = JSON.parse(
  run([process.execPath, cli, "dist", "--no-cache", "--json"], { cwd: project, env }).stdout,
).bundles;

const host = `127.0.0.1:${await freePort()}`;
const config = { version: "0.1", storage: { filesystem: { rootdirectory: storage } }, http: { addr: host } };
writeFileSync(join(work, "registry.json"), JSON.stringify(config));
const registry = background(["docker-registry", "serve", join(work, "registry.json")], {
  env: { ...env, OTEL_TRACES_EXPORTER: "none" },
});
await answers(`http://${host}/v2/`);

const peaks = { publish: 0, fetch: 0 };

/**
 * @param {"publish" | "fetch"} command
 * @param {string[]} args
 */
function ours(command, ...args) {
  const { seconds } = run(
    [process.execPath, "--require", join(import.meta.dirname, "peak-memory.cjs"), cli, command, ...args],
    { env },
  );
  peaks[command] = Math.max(peaks[command], Number(readFileSync(peakFile, "utf8")) / 1e6);
  return seconds;
}

/** @param {string[]} args */
const skopeo = (...args) =>
  run(["skopeo", "--insecure-policy", "copy", "--src-tls-verify=false", "--dest-tls-verify=false", ...args], {
    env,
  }).seconds;

/**
 * Each case starts with nothing at its destination, and with no earlier case's writes still on their way to the disk.
 * @param {string[]} folders
 * @param {() => number} measure
 */
const afresh = (folders, measure) => () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
  run(["sync"], {});
  return measure();
};

const artifact = `docker://${host}/large:1.0.0`;
const time = await medians({
  publish: afresh([storage], () => ours("publish", bundle.path, "--to", `oci://${host}`)),
  fetch: afresh([cache, out], () => ours("fetch", "large", "--from", `oci://${host}`, "--out", out)),
  "skopeo copy, from the registry": afresh([layout], () => skopeo(artifact, `dir:${layout}`)),
  "skopeo copy, to the registry": afresh([storage], () => skopeo(`dir:${layout}`, artifact)),
});
await registry.stop();

report(`A bundle of ${(bundle.size / 1e6).toFixed(0)} MB`, time, [
  {
    what: "publish, times skopeo's time",
    value: time.publish / time["skopeo copy, to the registry"],
    atMost: 1.5,
  },
  {
    what: "fetch, times skopeo's time",
    value: time.fetch / time["skopeo copy, from the registry"],
    atMost: 1.5,
  },
  { what: "publish, peak memory, MB", value: peaks.publish, atMost: 200 },
  { what: "fetch, peak memory, MB", value: peaks.fetch, atMost: 200 },
]);
