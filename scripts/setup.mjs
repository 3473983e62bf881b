// Installs and builds, so that every other command works in a fresh clone. Imports nothing that
// would need installing first.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} path */
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm runs this as `prepare` at the end of its own install.
const isInstalled =
  process.env.npm_lifecycle_event === "prepare"
    ? changedAt("node_modules/esbuild") > 0
    : changedAt("node_modules/.package-lock.json") + 5000 > changedAt("package-lock.json");

if (!isInstalled) {
  console.error("Installing dependencies...");
  // libdeflate asks for Node 24 and runs on 20. `npm pack --dry-run` would pass its flag on.
  const flags =
    "--include=dev --ignore-scripts --engine-strict=false --dry-run=false --global=false --no-audit --no-fund";
  // Through a shell, because npm is a batch file on Windows.
  const { status } = spawnSync(`npm ci ${flags} --loglevel=error`, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}
await import("./build.mjs");
