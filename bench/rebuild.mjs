import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { context } from "esbuild";
import { median } from "./measure.mjs";

const REBUILDS = 21;

/**
 * Milliseconds for esbuild to rebuild a service with Express inlined, without and with the plugin.
 * @param {string} project A folder in which Express is installed.
 */
export async function pluginCost(project) {
  const { default: bundle } = await import(
    pathToFileURL(join(import.meta.dirname, "../dist/esbuild.js")).href
  );
  const entry = join(project, "small/server.js");
  mkdirSync(join(project, "small"));
  writeFileSync(
    entry,
    'require("express")().get("/", (_, response) => response.send("ok")).listen(process.env.PORT);\n',
  );
  const runs = await Promise.all(
    [[], [bundle({ name: "small" })]].map(async (plugins, at) => ({
      build: await context({
        absWorkingDir: project,
        entryPoints: [entry],
        bundle: true,
        platform: "node",
        outdir: `small-out-${at}`,
        plugins,
      }),
      times: /** @type {number[]} */ ([]),
    })),
  );
  for (let round = 0; round <= REBUILDS; round++) {
    appendFileSync(entry, `console.log(${round});\n`);
    for (const { build, times } of runs) {
      const start = performance.now();
      await build.rebuild();
      if (round > 0) times.push(performance.now() - start);
    }
  }
  await Promise.all(runs.map(({ build }) => build.dispose()));
  const [without = 0, withPlugin = 0] = runs.map(({ times }) => median(times));
  return { without, withPlugin };
}
