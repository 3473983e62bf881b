import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { slimUndici } from "./slim-undici.mjs";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const ACTION = "packages/action/src/main.ts";
export const WORKER = { "compress-worker": "packages/core/src/archive/compress-worker.ts" };

/**
 * Compiles entry points with all their libraries inlined: users install nothing else, and the
 * command starts sooner. Gives the outputs by name, with the libraries' licences among them.
 * @param {Record<string, string>} entryPoints
 * @param {import("esbuild").BuildOptions} [options]
 * @returns {Promise<Map<string, string>>}
 */
export async function compile(entryPoints, options = {}) {
  const outdir = join(root, "dist");
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints,
    outdir,
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node20.19",
    mainFields: ["module", "main"],
    legalComments: "none",
    logLevel: "warning",
    // Inlined CommonJS libraries still require Node's own modules.
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module";\nconst require = __createRequire(import.meta.url);',
    },
    ...options,
    plugins: [slimUndici, ...(options.plugins ?? [])],
    write: false,
    metafile: true,
  });
  const files = new Map(outputFiles.map(({ path, text }) => [path.slice(outdir.length + 1), text]));
  const used = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
  return files.set("THIRD-PARTY-LICENSES.txt", licences(used));
}

/** @param {string[]} inputs */
function licences(inputs) {
  const folders = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
    const file = readdirSync(join(root, folder))
      .sort()
      .find((candidate) => /^licen[cs]e/i.test(candidate));
    const text = file ? readFileSync(join(root, folder, file), "utf8") : `Licence: ${license}`;
    return `${name} ${version}\n\n${text.replaceAll("\r\n", "\n").trim()}\n`;
  });
  return notices.join(`\n${"-".repeat(80)}\n\n`);
}
