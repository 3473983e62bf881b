import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder, writeTree } from "../support/folders.ts";
import { resultOf, succeed } from "../support/programs.ts";
import { serve } from "../support/runtime.ts";
import { MANAGERS, withNode } from "./tools.ts";

// Today's Nuxt and SvelteKit need a newer Node than we do.
const env = {
  ...withNode(24),
  NEXT_TELEMETRY_DISABLED: "1",
  NUXT_TELEMETRY_DISABLED: "1",
  NEXT_IGNORE_INCORRECT_LOCKFILE: "1",
  TEST: undefined,
  VITEST: undefined,
};

function copyOf(name, folder = join(tempFolder(), name)) {
  cpSync(join(import.meta.dirname, "frameworks", name), folder, { recursive: true });
  return folder;
}

/** With no config: the usual build, a bundle, and with the source gone, a page and its assets. */
async function expectServed(name, folder, top) {
  await succeed(["npm", "run", "build"], { cwd: folder, env });
  const [bundle] = (await resultOf(["dist", folder, "--out", tempFolder()], { env })).bundles;
  expect(bundle.warnings).toEqual([]);
  rmSync(top, { recursive: true });
  const runtime = await serve({ env });
  await runtime.run(bundle);
  const page = await runtime.get("/");
  expect(page.text).toContain(`<h1>Rendered on ${name}-site</h1>`);
  expect((await runtime.get("/asset.txt")).text).toBe("a static asset\n");
  if (name === "nest") return;
  const [, script] = /"\.?(\/_(?:next|nuxt|app)\/[^"]+\.js)"/.exec(page.text);
  expect(await runtime.get(script)).toMatchObject({
    status: 200,
    headers: { "content-type": expect.stringContaining("javascript") },
  });
}

test.each(["nest", "next", "nuxt", "sveltekit"])("%s", async (name) => {
  const folder = copyOf(name);
  await succeed(["npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"], {
    cwd: folder,
    env,
  });
  await expectServed(name, folder, folder);
});

test("next, in a pnpm workspace", async () => {
  const top = writeTree({ "package.json": { private: true }, "pnpm-workspace.yaml": "packages: [apps/*]" });
  const folder = copyOf("next", join(top, "apps/site"));
  rmSync(join(folder, "package-lock.json"));
  await MANAGERS.pnpm(top, "install");
  await expectServed("next", folder, top);
});
