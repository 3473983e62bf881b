import { readFileSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { build, thrownBy } from "../../../test/support/bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { init } from "../src/index.ts";

const SCRIPT = '"bundle:dist": "bundlewright dist"';

test.each([
  [
    '{\n  "files": ["a"],\n  "scripts": {\n    "a": "b"\n  }\n}\n',
    `{\n  "files": ["a"],\n  "scripts": {\n    "a": "b",\n    ${SCRIPT}\n  }\n}\n`,
  ],
  ['\ufeff{\r\n\t"n": 1.10\r\n}', `\ufeff{\r\n\t"n": 1.10,\r\n\t"scripts": {\r\n\t\t${SCRIPT}\r\n\t}\r\n}`],
  ['{\n    "scripts": {}\n}', `{\n    "scripts": {\n        ${SCRIPT}\n    }\n}`],
  ["{}", `{"scripts": {${SCRIPT}}}`],
])("adds the script to %j and changes no other byte", (before, after) => {
  const folder = writeTree({ "package.json": before });
  init(folder);
  expect(readFileSync(join(folder, "package.json"), "utf8")).toBe(after);
  expect(filesIn(folder)).toEqual(["bundle.yml", "package.json"]);
  expect(init(folder).changed).toEqual([]);
});

test("leaves the project's own config and script alone", () => {
  const scripts = { "bundle:dist": "npm run build && bundlewright dist" };
  expect(init(project({ "bundle.yaml": "name: mine" }, { scripts })).changed).toEqual([]);
  expect(init(project({}, { scripts, bundle: {} })).changed).toEqual([]);
});

test("writes config that builds, as it is and with every example in it switched on", async () => {
  const folder = project({ "dist/server.js": "", "views/a": "" });
  init(folder);
  expect((await build(folder)).name).toBe("shop");
  const all = readFileSync(join(folder, "bundle.yml"), "utf8").replace(/^# (?= *\w+:)/gm, "");
  expect(all).toContain("\nenvironments:");
  expect((await build(writeTree({ "bundle.yml": all }, folder))).warnings).toEqual([]);
});

test("outside a project, writes nothing", () => {
  const folder = tempFolder();
  expect(thrownBy(() => init(folder))[0].code).toBe("manifest-missing");
  expect(filesIn(folder)).toEqual([]);
});

const stepsOf = (file) =>
  load(readFileSync(file, "utf8"))
    .jobs.deploy.steps.slice(1)
    .map(({ uses, run }) => uses ?? run);
const NODE = "actions/setup-node@v6";

test.each([
  [{}, [NODE, "npm install", "npm run build"]],
  [{ "package-lock.json": "{}" }, [NODE, "npm ci", "npm run build"]],
  [
    { "pnpm-lock.yaml": "" },
    ["pnpm/action-setup@v4", NODE, "pnpm install --frozen-lockfile", "pnpm run build"],
  ],
  [{ "yarn.lock": "" }, [NODE, "yarn install --frozen-lockfile", "yarn run build"]],
  [{ "yarn.lock": "__metadata:" }, [NODE, "corepack enable", "yarn install --immutable", "yarn run build"]],
  [{ "bun.lock": "" }, [NODE, "oven-sh/setup-bun@v2", "bun install --frozen-lockfile", "bun run build"]],
])("the workflow for %j installs and builds with that package manager", (tree, steps) => {
  const folder = project({ ...tree, ".git/": "" }, { scripts: { build: "tsc" } });
  init(folder, { workflow: true });
  expect(stepsOf(join(folder, ".github/workflows/deploy.yml"))).toEqual([
    ...steps,
    "./node_modules/bundlewright/dist",
  ]);
  expect(init(folder, { workflow: true }).changed).toEqual([]);
});

test("a member's workflow goes to the top of the repository, with its branch, secrets and least permissions", () => {
  const top = writeTree({
    ".git/refs/remotes/origin/HEAD": "ref: refs/remotes/origin/trunk\n",
    ".nvmrc": "22",
    "package-lock.json": "{}",
  });
  const environments = { staging: { secrets: ["OTHER"] }, production: { secrets: ["KEY"] } };
  const folder = project(
    { "bundle.yml": { repository: "oci://ghcr.io/acme", environments } },
    {},
    join(top, "apps/#1: shop"),
  );
  const file = join(top, ".github/workflows/deploy-shop.yml");
  expect(init(folder, { workflow: true }).changed).toContain(file);
  const { on, permissions, concurrency, jobs } = load(readFileSync(file, "utf8"));
  expect([on.push, permissions, concurrency]).toEqual([
    { branches: ["trunk"] },
    { contents: "read", packages: "write" },
    { group: "deploy-shop", "cancel-in-progress": false },
  ]);
  expect(jobs.deploy.steps.slice(1)).toMatchObject([
    { with: { "node-version-file": ".nvmrc" } },
    { run: "npm ci" },
    { with: { project: "apps/#1: shop", environment: "production", repository: "oci://ghcr.io/acme" } },
  ]);
  expect(Object.keys(jobs.deploy.steps.at(-1).env)).toEqual(["KEY"]);
});

test("a workflow that the user wrote stays, and so does everything else", () => {
  const folder = project({ ".git/": "", ".github/workflows/deploy.yml": "mine" });
  expect(thrownBy(() => init(folder, { workflow: true }))).toMatchObject([{ code: "workflow-exists" }]);
  expect(filesIn(folder)).toEqual([".github/workflows/deploy.yml", "package.json", "server.js"]);
});
