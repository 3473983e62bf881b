import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { publint } from "publint";
import { expect, test } from "vitest";
import { originalServer } from "../../packages/delivery/test/original-server.ts";
import { build, readZip } from "../support/bundles.ts";
import { freshCheckout } from "../support/checkout.ts";
import { filesIn, project, root, writeTree } from "../support/folders.ts";
import { npm, run, succeed } from "../support/programs.ts";
import { prose } from "../support/samples.ts";

const PLUGINS = ["esbuild", "vite", "rollup", "rolldown", "webpack", "rspack"];

/** Each plugin must fit its bundler's own type for config. */
const TYPED_FOR_OTHERS = [
  ["vite", "vite", "UserConfig"],
  ["rollup", "rollup", "RollupOptions"],
  ["rolldown", "rolldown", "RolldownOptions"],
  ["webpack", "webpack", "Configuration"],
  ["rspack", "@rspack/core", "Configuration"],
]
  .map(
    ([name, from, type]) => `import ${name} from "bundlewright/${name}";
export const for_${name}: import("${from}").${type} = { plugins: [${name}({ memory: "1GB" })] };
// @ts-expect-error
${name}({ memroy: 1 });`,
  )
  .join("\n");

const TYPED = `import { type BundleInfo, createClient, dist, type DistResult } from "bundlewright";
import bundle from "bundlewright/esbuild";
import type { Plugin } from "esbuild";
export const plugin: Plugin = bundle({ memory: "1GB", endpoints: { web: { protocol: "http" } }, onBundle: ({ digest }) => void digest.length });
export const results: Promise<DistResult[]> = dist({ config: { roles: ["web"] } });
const client = createClient({ token: "t" });
export const listed: Promise<BundleInfo[]> = client.list();
export const scale: Promise<number> = client.run("shop", { scale: { by: -1 } }).then((result) => result.scale);
for await (const one of client.watch({ signal: AbortSignal.timeout(1) })) if (one.kind === "change") one.bundleId.length;
// @ts-expect-error
client.run("shop", { scale: "2" });`;

/** HTTP is loaded on first use, and the host's `fetch` keeps its dispatcher. The script must also end by itself. */
const CLIENT = `import { createClient } from "bundlewright";
const hasHttp = () => process.moduleLoadList.includes("NativeModule http");
const client = createClient();
const before = hasHttp();
const { scale } = await client.run("shop", { scale: 2 });
if (globalThis[Symbol.for("undici.globalDispatcher.1")]) throw new Error("a global dispatcher was set");
for await (const { kind } of client.watch()) { console.log(before, hasHttp(), scale, kind); break; }`;

const BUILD = `import bundle from "bundlewright/esbuild";
import { build } from "esbuild";
await build({ entryPoints: ["server.js"], bundle: true, platform: "node", outdir: "dist", plugins: [bundle({ name: "built" })] });`;

async function expectWorkingInstall(specifier) {
  // Large enough for worker threads.
  const folder = project({ "data.txt": prose(3_000_000) });
  await npm(["install", "--save-dev", specifier], folder);
  expect(readdirSync(join(folder, "node_modules")).filter((name) => !name.startsWith("."))).toEqual([
    "bundlewright",
  ]);

  await succeed(["npx", "--no", "bundlewright", "init"], { cwd: folder });
  expect(readFileSync(join(folder, "bundle.yml"), "utf8")).toContain(
    "$schema=./node_modules/bundlewright/bundle.schema.json",
  );
  const output = await succeed(["npx", "--no", "bundlewright", "dist", "--no-cache"], { cwd: folder });
  const { digest } = await build(folder);
  expect(output).toContain(digest);
  expect(await npm(["run", "bundle:dist"], folder)).toContain(digest);

  symlinkSync(join(root, "node_modules/esbuild"), join(folder, "node_modules/esbuild"));
  writeTree(
    { "build.mjs": BUILD, "good.mts": TYPED, "bad.mts": TYPED.replace('"http"', '"gopher"') },
    folder,
  );
  await succeed([process.execPath, "build.mjs"], { cwd: folder });
  const built = filesIn(join(folder, "target/bundle")).find((name) => name.startsWith("built-"));
  expect((await readZip(join(folder, "target/bundle", built))).map(({ name }) => name)).toContain(
    "built-1.4.0/built/dist/server.js",
  );
  for (const name of PLUGINS) {
    const script = `import("bundlewright/${name}").then(({ default: plugin }) => console.log(plugin === require("bundlewright/${name}"), typeof plugin()))`;
    expect(await succeed([process.execPath, "-e", script], { cwd: folder })).toBe("true object\n");
  }

  const server = await originalServer();
  server.add();
  writeTree({ "client.mjs": CLIENT }, folder);
  const env = { BUNDLEWRIGHT_URL: server.url };
  expect(await succeed([process.execPath, "client.mjs"], { cwd: folder, env })).toBe(
    "false true 2 connected\n",
  );

  const tsc = (...args) =>
    run([join(root, "node_modules/.bin/tsc"), "--noEmit", "--strict", "--module", "nodenext", ...args], {
      cwd: folder,
    });
  expect(await tsc("good.mts")).toMatchObject({ status: 0, stdout: "" });
  expect((await tsc("bad.mts")).stdout).toMatch(/^bad.mts.*"gopher"/);
  for (const name of ["vite", "rollup", "rolldown", "webpack", "@rspack"])
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name));
  writeTree({ "others.mts": TYPED_FOR_OTHERS }, folder);
  // The bundlers' own declarations need more than this project has.
  expect(await tsc("--skipLibCheck", "others.mts")).toMatchObject({ status: 0, stdout: "" });
  return folder;
}

test("the file that npm pack makes in a fresh clone installs and works, with types and no install script", async () => {
  const checkout = await freshCheckout();
  const packed = join(checkout, (await npm(["pack", "--silent"], checkout)).trim());
  const folder = await expectWorkingInstall(packed);
  const { packages } = JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8"));
  expect(packages["node_modules/bundlewright"]).not.toHaveProperty("hasInstallScript");
  // npm counts `prepare` as one, in a package that comes from a file.
  const { scripts } = JSON.parse(
    readFileSync(join(folder, "node_modules/bundlewright/package.json"), "utf8"),
  );
  expect(scripts).not.toHaveProperty("prepare");
  expect(await succeed(["git", "diff"], { cwd: checkout })).toBe("");
  const { messages } = await publint({
    pack: { tarball: new Uint8Array(readFileSync(packed)).buffer },
    level: "warning",
  });
  expect(messages).toEqual([]);
});

test("a git URL installs and works, with types", async () => {
  await expectWorkingInstall(`git+${pathToFileURL(await freshCheckout())}`);
});
