import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { ACTION, compile, root, WORKER } from "./lib/compile.mjs";
import { withDeclarations } from "./lib/declarations.mjs";
import { lazyChildProcess } from "./lib/lazy-child-process.mjs";
import { pastEntries } from "./lib/past-entries.mjs";
import { writeFolder } from "./lib/write-folder.mjs";

const PLUGINS = ["esbuild", "vite", "rollup", "rolldown", "webpack", "rspack"];
const PUBLIC = {
  index: "src/index.ts",
  ...Object.fromEntries(PLUGINS.map((name) => [name, `packages/plugins/src/${name}.ts`])),
};
const SERVICE = "packages/service/src/index.ts";

const [main, worker, service] = await Promise.all([
  compile(
    { ...PUBLIC, cli: "packages/cli/src/main.ts", action: ACTION },
    { splitting: true, chunkNames: "chunks/[name]-[hash]", plugins: [pastEntries, lazyChildProcess] },
  ),
  // By itself: each thread loads it, and one file loads sooner than several.
  compile(WORKER),
  compile({ index: SERVICE }, { banner: {} }),
]);
const workerFile = /** @type {[string, string]} */ (["compress-worker.js", worker.get("compress-worker.js")]);
// With this a workflow can use the Action of the installed package, whose version the lock file pins.
const actionFile = /** @type {[string, string]} */ ([
  "action.yml",
  readFileSync(join(root, "action.yml"), "utf8").replace(/main: .*/, "main: action.js"),
]);

withDeclarations((collect) => {
  const types = [...collect(Object.values(PUBLIC))].map(
    ([path, text]) => /** @type {const} */ ([`types/${path}`, text]),
  );
  writeFolder("dist", new Map([...main, workerFile, actionFile, ...types]));
  const serviceTypes = [...collect([SERVICE])].map(
    ([path, text]) => /** @type {const} */ ([basename(path), text]),
  );
  writeFolder(
    "packages/service/dist",
    new Map([["index.js", service.get("index.js") ?? ""], ...serviceTypes]),
  );
});
// Tests run core from its source, but a worker thread needs JavaScript.
writeFolder("packages/core/dist", [workerFile]);
