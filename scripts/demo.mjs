// Takes an example from project to HTTP answer in a temporary folder, and leaves nothing behind.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

const root = join(import.meta.dirname, "..");
const work = mkdtempSync(join(tmpdir(), "bundlewright-demo-"));
const project = join(work, "hello");
const env = {
  // No setting of the user's may point these commands at another runtime.
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(BUNDLEWRIGHT|CONDUCTR)_/.test(name)),
  ),
  XDG_STATE_HOME: join(work, "state"),
  BUNDLEWRIGHT_CACHE_DIR: join(work, "cache"),
};

/**
 * @param {string} line
 * @param {import("node:child_process").StdioOptions} stdio
 */
function start(line, stdio) {
  console.log(`\n$ bundlewright ${line}`);
  const child = spawn(process.execPath, [join(root, "dist/cli.js"), ...line.split(" ")], {
    cwd: project,
    env,
    stdio,
  });
  return { child, closed: once(child, "close") };
}

/** @param {string} line */
async function step(line) {
  const [status] = await start(line, "inherit").closed;
  if (status !== 0) throw new Error(`"bundlewright ${line}" failed.`);
}

/** @param {import("node:stream").Readable | null} output */
async function proxyUrlIn(output) {
  let url;
  for await (const line of output ? createInterface(output) : []) {
    console.log(line);
    url ??= /^Proxy +(\S+)/.exec(line)?.[1];
    if (url && line.startsWith("Token")) return url;
  }
  throw new Error("The runtime did not start.");
}

// Ctrl-C reaches the running step too, which then fails, and so the clean-up below runs.
process.on("SIGINT", () => {});
let runtime;
try {
  cpSync(join(root, "examples/hello"), project, { recursive: true });
  await step("dist");
  await step("publish --to ../repository");
  runtime = start("serve --data-dir ../data --port 0 --proxy-port 0", ["ignore", "pipe", "inherit"]);
  const url = await proxyUrlIn(runtime.child.stdout);
  await step("load hello:1.0.0 --from ../repository");
  await step("run hello --scale 2");
  await step("info");
  for (let request = 0; request < 2; request++) {
    const response = await fetch(url);
    process.stdout.write(`\nGET ${url}\n${await response.text()}`);
    if (!response.ok) throw new Error(`The service answered ${response.status}.`);
  }
  await step("stop hello");
  await step("unload hello");
} catch (thrown) {
  console.error(thrown instanceof Error ? thrown.message : thrown);
  process.exitCode = 1;
} finally {
  runtime?.child.kill();
  await runtime?.closed;
  rmSync(work, { recursive: true, force: true });
}
