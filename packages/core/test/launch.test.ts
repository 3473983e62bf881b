import { join } from "node:path";
import { expect, test } from "vitest";
import { build, problemsOf, shippedPaths, unpackAway, warningsOf } from "../../../test/support/bundles.ts";
import { installed, isWindows, project } from "../../../test/support/folders.ts";
import { succeed } from "../../../test/support/programs.ts";

const built = (manifest = {}, tree = {}) =>
  project({ ".gitignore": "dist\n", "dist/main.js": "", ...tree }, manifest);

test.each([
  [["node", "dist/main"]],
  [["sh", "-c", "true && node dist/main.js"]],
  [["npm", "start"]],
  [["npm", "run", "serve"]],
])("the build that %j runs ships", (startCommand) => {
  const folder = built({ scripts: { start: "npm run serve", serve: "node dist/main.js" } });
  expect(shippedPaths(folder, { config: { startCommand } })).toContain("dist/main.js");
});

test.skipIf(isWindows)("npm start finds a dependency's program", async () => {
  const tool = installed(
    "node_modules/tool",
    "1.0.0",
    { bin: "cli.js" },
    { "cli.js": '#!/usr/bin/env node\nconsole.log("ran");' },
  );
  const folder = project(tool, { dependencies: { tool: "1" }, scripts: { start: "tool" } });
  const component = await unpackAway(
    await build(folder, { config: { startCommand: ["npm", "start", "--silent"] } }),
    folder,
  );
  expect(await succeed([join(component, "bin/start")])).toBe("ran\n");
});

test.each([
  ["startCommand: [node, dist/none.js]", '[main-missing] "dist/none.js" is to be run'],
  ["startCommand: [node dist/main.js]", '[config-conflict] there is no program called "node dist/main.js"'],
  ["nodeArgs: [-r, ./none.js]", '[main-missing] "./none.js" is to be run'],
  ["nodeArgs: [--import, none]", '[dependency-missing] "none"'],
])("%s cannot work", (yaml, problem) => {
  expect(problemsOf(built({}, { "bundle.yml": yaml }))).toEqual([
    expect.stringContaining(`bundle.yml:1 ${problem}`),
  ]);
});

test.each([
  [{}, "nodeArgs: [--env-file, .env]", ["env-file-left-out"]],
  [{ start: "node migrate.js && node server.js" }, "", ["start-script-unused"]],
  [{ start: "nodemon server.js" }, "", []],
  [{ start: "node --enable-source-maps main.ts" }, "", ["main-typescript"]],
  [{}, "memory: 512", ["config-doubtful"]],
  [{}, "endpoints: { web: { acls: [{ pathBeg: /api/* }] } }", ["config-doubtful"]],
])("scripts %j with config %j warn of %j", (scripts, yaml, codes) => {
  const warnings = warningsOf(project({ "bundle.yml": yaml, "main.ts": "" }, { scripts }));
  expect(warnings.map((text) => /\[([\w-]+)\]/.exec(text)[1])).toEqual(codes);
});

test("an entry file that is not built yet is reported, not dropped for another bundle", () => {
  const tree = { "worker.js": "", "bundle.yml": "bundles: { worker: { main: worker.js } }" };
  expect(problemsOf(project(tree, { main: "dist/server.js" }))).toEqual([
    expect.stringContaining("[main-missing]"),
  ]);
  expect(shippedPaths(project(tree, { main: "index.js" }))).toContain("worker.js");
});
