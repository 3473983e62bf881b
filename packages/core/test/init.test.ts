import { readFileSync } from "node:fs";
import { join } from "node:path";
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
