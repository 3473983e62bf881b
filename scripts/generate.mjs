// Writes the files that are committed though they are made from the source. With --check, fails
// if one of them is stale.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { actionTables } from "./lib/action-reference.mjs";
import { ACTION, compile, root, WORKER } from "./lib/compile.mjs";
import { keyTables, optionsSource } from "./lib/config-reference.mjs";

/** @param {string} path */
const current = (path) => (existsSync(join(root, path)) ? readFileSync(join(root, path), "utf8") : "");

/** @param {string} path */
async function load(path) {
  const compiled = await compile({ module: path }, { banner: {} });
  return import(
    `data:text/javascript;base64,${Buffer.from(compiled.get("module.js") ?? "").toString("base64")}`
  );
}

const schema = (await load("packages/core/src/config/json-schema.ts")).jsonSchemaOfConfig();
const api = (await load("packages/protocol/src/openapi.ts")).openApi();

const action = await compile({ main: ACTION, ...WORKER });

const ACTION_MARK = "<!-- Generated from action.yml. -->\n\n";
const MARK = "<!-- Generated from the schema. -->\n\n";
const files = new Map([
  ["bundle.schema.json", `${JSON.stringify(schema, null, 2)}\n`],
  ["docs/openapi.json", `${JSON.stringify(api, null, 2)}\n`],
  ["packages/core/src/config/options.ts", optionsSource(schema)],
  ["docs/config.md", current("docs/config.md").split(MARK)[0] + MARK + keyTables(schema)],
  [
    "docs/action.md",
    current("docs/action.md").split(ACTION_MARK)[0] + ACTION_MARK + actionTables(current("action.yml")),
  ],
  ...[...action].map(([name, text]) => /** @type {const} */ ([`packages/action/dist/${name}`, text])),
]);

for (const [path, text] of files) {
  if (current(path) === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is stale. Run "npm run generate".`);
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
}
