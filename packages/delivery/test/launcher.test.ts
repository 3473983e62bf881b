import { dirname, join } from "node:path";
import { openBundle, programsOf } from "@bundlewright/core";
import { expect, test } from "vitest";
import { build, unpackAway } from "../../../test/support/bundles.ts";
import { project, writeTree } from "../../../test/support/folders.ts";
import { run } from "../../../test/support/programs.ts";
import { startOf } from "../src/image/launcher.ts";

async function launch(startCommand) {
  const built = await build(project({ "bundle.yml": { startCommand } }));
  const programs = await programsOf(await openBundle(built.path), dirname(await unpackAway(built)));
  const [script] = startOf(programs, "node").files[0].open();
  const launcher = join(writeTree({ "launch.cjs": script }), "launch.cjs");
  return run([process.execPath, launcher, "extra"], { env: { WORDS: "a b", EMPTY: "" } });
}

test.for([
  ["with no shell", "plain", "plain"],
  ["through a shell", "$(echo run)", "run"],
])("expands a start command %s", async ([, word, result]) => {
  const braced = ["WORDS", "EMPTY:-else", "EMPTY-else"].map((inner) => `$\{${inner}}`);
  const { stdout } = await launch(["printf", "[%s]", word, "$WORDS", "\\$WORDS", "'\"", ...braced]);
  expect(stdout).toBe(`[${result}][a b][$WORDS]['"][a b][else][][extra]`);
});

test("names a program that the base lacks", async () => {
  const { status, stderr } = await launch(["no-such-program"]);
  expect([status, stderr]).toEqual([127, "shop cannot start: spawn no-such-program ENOENT\n"]);
});
