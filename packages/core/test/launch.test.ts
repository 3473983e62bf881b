import { join } from "node:path";
import { expect, test } from "vitest";
import { build, problemsOf, shippedPaths, unpackAway, warningsOf } from "../../../test/support/bundles.ts";
import { installed, isWindows, project, writeTree } from "../../../test/support/folders.ts";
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

const toolNamed = (name) =>
  installed(
    `node_modules/${name}`,
    "1.0.0",
    { bin: "cli.js" },
    { "cli.js": '#!/usr/bin/env node\nconsole.log("ran", process.argv[2]);' },
  );
const codesOf = (folder) => warningsOf(folder).map((text) => /\[([\w-]+)\]/.exec(text)[1]);

test.skipIf(isWindows).each([undefined, "app.ts"])(
  "a start script that runs tsx is followed, with the main %s",
  async (main) => {
    const manifest = { main, devDependencies: { tsx: "1" }, scripts: { start: "tsx app.ts" } };
    const folder = writeTree({
      ...toolNamed("tsx"),
      "app.ts": "",
      "package.json": { name: "shop", version: "1.0.0", ...manifest },
    });
    expect(codesOf(folder)).toEqual(["dependency-undeclared"]);
    const component = await unpackAway(await build(folder), folder);
    expect(await succeed([join(component, "bin/start")])).toBe("ran app.ts\n");
  },
);

test.each([
  ["tool server.js", true],
  ["node migrate.js && LEVEL=1 ./node_modules/.bin/tool", true],
  ["cross-env A=b npx --no tool", true],
  ["dotenv -e .env.live -- tool", true],
  ["node server.js tool", false],
  ["node server.js -- tool", false],
])("a development dependency ships only if the start runs its program: %s", (start, ships) => {
  const tree = { ...toolNamed("tool"), "bundle.yml": "startCommand: [npm, start]" };
  const folder = project(tree, { devDependencies: { tool: "1" }, scripts: { start } });
  expect(shippedPaths(folder).includes("node_modules/tool/cli.js")).toBe(ships);
  expect(codesOf(folder)).toEqual(ships ? ["dependency-undeclared"] : []);
});

test.each([
  ["ts-node app.ts", {}, true],
  ["node -r ts-node/register app.ts", {}, true],
  ["ts-node -T app.ts", {}, false],
  ["TS_NODE_TRANSPILE_ONLY=1 node -r ts-node/register app.ts", {}, false],
  ["ts-node app.ts", { "ts-node": { transpileOnly: true } }, false],
])("type packages ship if ts-node will check types: %s with %j", (start, tsconfig, ships) => {
  const tree = {
    ...toolNamed("ts-node"),
    ...installed("node_modules/@types/koa"),
    "node_modules/ts-node/register.js": "",
    "app.ts": "",
    "tsconfig.json": tsconfig,
  };
  const manifest = {
    main: "app.ts",
    dependencies: { "ts-node": "1" },
    devDependencies: { "@types/koa": "1" },
    scripts: { start },
  };
  const folder = project(tree, manifest);
  expect(shippedPaths(folder).includes("node_modules/@types/koa/package.json")).toBe(ships);
  expect(codesOf(folder)).toEqual(ships ? ["types-shipped"] : []);
});

test.each([
  ['pino({ transport: { target: "pretty" } })', true],
  ['fastify({ logger: { transport: { targets: [{ target: "pretty" }] } } })', true],
  ['pino(pino.transport({ target: "pretty" }))', true],
  ['pino({ transport: isLocal ? { target: "pretty" } : undefined })', false],
  ['const loggers = { development: { transport: { target: "pretty" } } }', false],
  ['connect({ transport: { target: "localhost" } })', false],
])("a development dependency ships if it is always the logger's transport: %s", (source, ships) => {
  const folder = project(
    { "server.js": source, ...installed("node_modules/pretty") },
    { devDependencies: { pretty: "1" } },
  );
  expect(shippedPaths(folder).includes("node_modules/pretty/index.js")).toBe(ships);
  expect(codesOf(folder)).toEqual(ships ? ["dependency-undeclared"] : []);
});

test.each([
  ['read(join(__dirname, "generated/schema.graphql"))', "", ["path-left-out"]],
  ['read(new URL("./generated/", import.meta.url))', "", ["path-left-out"]],
  ['read("generated/schema.graphql")', "include: [generated]", []],
  ['read("generated/schema.graphql")', "exclude: [generated]", []],
  ['app.get("/generated/:id"); read(".env")', "", []],
])("a path that the code names and git ignores is warned of: %s with %j", (source, yaml, codes) => {
  const tree = {
    "server.js": source,
    "bundle.yml": yaml,
    ".gitignore": "generated\n.env\n",
    "generated/schema.graphql": "",
    ".env": "",
  };
  expect(codesOf(project(tree))).toEqual(codes);
});

test.skipIf(isWindows)("an app that reads its version from npm's variable gets it", async () => {
  const folder = project({
    "server.js": "console.log(process.env.npm_package_version, process.env.npm_package_name);",
  });
  const component = await unpackAway(await build(folder), folder);
  expect(await succeed([join(component, "bin/start")])).toBe("1.4.0 shop\n");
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
  [{ prestart: "npm run build && node migrate.js" }, "", ["prestart-unused"]],
  [{ prestart: "node migrate.js" }, "preDeploy: node migrate.js", []],
  [{ prestart: "npm run build" }, "", []],
  [{}, "endpoints: { web: { acls: [{ pathRegex: /a/(.*), rewrite: /$1 }] } }", ["config-doubtful"]],
  [{}, "endpoints: { web: { acls: [{ pathRegex: /café }] } }", ["config-doubtful"]],
  [{}, "memory: 512", ["config-doubtful"]],
  [{}, "endpoints: { web: { acls: [{ pathBeg: /api/* }] } }", ["config-doubtful"]],
])("scripts %j with config %j warn of %j", (scripts, yaml, codes) => {
  expect(codesOf(project({ "bundle.yml": yaml, "main.ts": "" }, { scripts }))).toEqual(codes);
});

test("an entry file that is not built yet is reported, not dropped for another bundle", () => {
  const tree = { "worker.js": "", "bundle.yml": "bundles: { worker: { main: worker.js } }" };
  expect(problemsOf(project(tree, { main: "dist/server.js" }))).toEqual([
    expect.stringContaining("[main-missing]"),
  ]);
  expect(shippedPaths(project(tree, { main: "index.js" }))).toContain("worker.js");
});
