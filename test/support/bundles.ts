import { rmSync } from "node:fs";
import { join, relative } from "node:path";
import { buffer } from "node:stream/consumers";
import { BundlewrightError, dist, openArchive, plan, unpack } from "@bundlewright/core";
import { expect } from "vitest";
import yauzl from "yauzl";
import { tempFolder } from "./folders.ts";
import { freePort, start, succeed, until } from "./programs.ts";

/** Builds a project that has one bundle, into a folder that outlasts the project's. */
export async function build(project, options = {}) {
  const results = await dist({ project, out: tempFolder(), ...options });
  expect(results).toHaveLength(1);
  return results[0];
}

/** Reads a zip with none of our own code. */
export async function readZip(file) {
  const zip = await yauzl.openPromise(file, { lazyEntries: true });
  const entries = [];
  for await (const entry of zip.eachEntry()) {
    const bytes = await buffer(await zip.openReadStreamPromise(entry));
    entries.push({ ...entry, name: entry.fileName, mode: entry.externalFileAttributes >>> 16, bytes });
  }
  return entries;
}

/** The paths of a built bundle, from the app's folder. */
export const appPathsOf = async ({ path }) =>
  (await readZip(path)).slice(1).map(({ name }) => name.split("/").slice(2).join("/"));

/** The paths that a project's bundle would have in the app's folder, less our start script. */
export function shippedPaths(project, options = {}) {
  const [{ entries, name }] = plan({ project, ...options });
  return entries
    .map(({ path }) => path)
    .filter((path) => path.startsWith(`${name}/`) && path !== `${name}/bin/start`)
    .map((path) => path.slice(name.length + 1));
}

/** A problem on one line, with its file given from the project. */
const brief =
  (project) =>
  ({ file, line, cause, code }) =>
    `${file ? relative(project, file).replaceAll("\\", "/") : "-"}${line ? `:${line}` : ""} [${code}] ${cause}`;

export function thrownBy(work) {
  try {
    work();
  } catch (thrown) {
    if (thrown instanceof BundlewrightError) return thrown.problems;
    throw thrown;
  }
  throw new Error("Expected a problem, and there was none.");
}

export const problemsOf = (project, options = {}) =>
  thrownBy(() => plan({ project, ...options })).map(brief(project));
export const warningsOf = (project, options = {}) =>
  plan({ project, ...options })[0].warnings.map(brief(project));

/** Unpacks far from the source, which is removed first. Gives the folder of the app's component. */
export async function unpackAway({ path, name }, source) {
  if (source) rmSync(source, { recursive: true });
  const folder = join(tempFolder(), "unpacked");
  await unpack(await openArchive(path), folder);
  return join(folder, name);
}

/** What a file of the bundle prints when Node runs it with the source gone. */
export async function outputOf(bundle, source, main = "server.js") {
  return (await succeed([process.execPath, main], { cwd: await unpackAway(bundle, source) })).trim();
}

/** Runs `bin/start` with no runtime, and waits until the app answers. */
export async function startByHand(folder, command = [join(folder, "bin/start")]) {
  const port = await freePort();
  const running = start(command, { cwd: tempFolder(), env: { PORT: String(port) } });
  const url = `http://127.0.0.1:${port}`;
  await until(async () => running.status ?? (await fetch(url)).arrayBuffer());
  expect(running.status, running.stderr).toBeUndefined();
  return { url, running };
}
