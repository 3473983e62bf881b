// `dist` at both ends: a project of one file beside an empty Node, and ten times the files or the bytes.
import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cli, medians, run, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";

const work = workFolder();
const env = { ...process.env, BUNDLEWRIGHT_CACHE_DIR: join(work, "cache"), PEAK_FILE: join(work, "peak") };

/** Hex digits shrink to about half. @param {number} files @param {number} bytes Of each. */
function project(files, bytes) {
  const cwd = join(work, `${files}-${bytes}`);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{"name": "sized", "version": "1.0.0", "main": "server.js"}');
  writeFileSync(join(cwd, "server.js"), "");
  for (let at = 0; at < files; at++) {
    const folder = join(cwd, `${Math.floor(at / 100)}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `${at}.txt`), randomBytes(bytes / 2).toString("hex"));
  }
  return cwd;
}

/** @param {string[]} args @param {string} cwd */
const node = (args, cwd) => run([process.execPath, ...args], { cwd, env }).seconds;

let peak = 0;
/** @param {string} cwd */
const cold = (cwd) => () => {
  for (const folder of [env.BUNDLEWRIGHT_CACHE_DIR, join(cwd, "target")])
    rmSync(folder, { recursive: true, force: true });
  const seconds = node(["--require", join(import.meta.dirname, "peak-memory.cjs"), cli, "dist"], cwd);
  peak = Math.max(peak, Number(readFileSync(env.PEAK_FILE, "utf8")) / 1e6);
  return seconds;
};

const one = project(0, 0);
const small = await medians({
  "node, an empty file, ms": () => node(["server.js"], one) * 1000,
  "--help, ms": () => node([cli, "--help"], one) * 1000,
  "dist of one file, ms": () => node([cli, "dist"], one) * 1000,
});
const large = await medians({
  "9,000 files of 2 kB": cold(project(9000, 2000)),
  "90,000 files of 2 kB": cold(project(90_000, 2000)),
  "50 files of 1 MB": cold(project(50, 1e6)),
  "50 files of 10 MB": cold(project(50, 1e7)),
});

const empty = small["node, an empty file, ms"];
report("The smallest project, and large ones with an empty cache", { ...small, ...large }, [
  { what: "--help, times an empty Node", value: small["--help, ms"] / empty, atMost: 2 },
  { what: "dist of one file, times an empty Node", value: small["dist of one file, ms"] / empty, atMost: 3 },
  {
    what: "Ten times the files, times the time",
    value: large["90,000 files of 2 kB"] / large["9,000 files of 2 kB"],
    atMost: 12,
  },
  {
    what: "Ten times the bytes, times the time",
    value: large["50 files of 10 MB"] / large["50 files of 1 MB"],
    atMost: 12,
  },
  { what: "Peak memory, MB", value: peak, atMost: 600 },
]);
