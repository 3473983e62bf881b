import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, writeTree } from "./support/folders.ts";
import { run } from "./support/programs.ts";

test("the linter refuses imports against the direction, and past a package's entry", async () => {
  const refused = [
    ["core", "@bundlewright/delivery"],
    ["core", "node:http"],
    ["protocol", "node:fs"],
    ["delivery", "@bundlewright/runtime"],
    ["runtime", "@bundlewright/delivery"],
    ["service", "@bundlewright/core"],
    ["action", "@bundlewright/cli"],
    ["cli", "@bundlewright/core/src/json.ts"],
    ["cli", "../../core/src/json.ts"],
  ];
  const cases = [...refused, ["runtime", "@bundlewright/core"], ["cli", "./output.ts"]];
  const files = cases.map(([name, specifier], at) => [
    `packages/${name}/src/case-${at}.ts`,
    `export * from "${specifier}";\n`,
  ]);
  const folder = writeTree({ ".gitignore": "target\n", ...Object.fromEntries(files) });
  cpSync(join(root, "biome.json"), join(folder, "biome.json"));
  const { stdout } = await run([join(root, "node_modules/.bin/biome"), "lint", "--reporter=github"], {
    cwd: folder,
  });
  const flagged = [...stdout.matchAll(/noRestrictedImports,file=\S*case-(\d+)/g)].map(([, at]) => Number(at));
  expect([...new Set(flagged)].sort((a, b) => a - b)).toEqual([...refused.keys()]);
});
