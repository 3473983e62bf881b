import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../../../test/support/bundles.ts";
import { project, root, tempFolder } from "../../../test/support/folders.ts";
import { npm } from "../../../test/support/programs.ts";
import { serve } from "../../../test/support/runtime.ts";
import { bindAddress, signalStarted } from "../src/index.ts";

test("outside a runtime every call is harmless", async () => {
  expect([bindAddress(), await signalStarted()]).toEqual([undefined, false]);
});

test("packed and installed, it lets an app with no check report its own start", async () => {
  const source = `import { createServer } from "node:http";
    import { bindAddress, signalStarted } from "bundlewright-service";
    createServer((_, response) => response.end("up")).listen(bindAddress("my-api"), signalStarted);`;
  const folder = project({ "server.js": source }, { type: "module" });
  const packs = tempFolder();
  const name = (await npm(["pack", join(root, "packages/service"), "--silent"], packs)).trim();
  await npm(["install", join(packs, name)], folder);
  const runtime = await serve();
  await runtime.run(await build(folder, { config: { checks: [], endpoints: { "my-api": {} } } }), 2);
  expect((await runtime.get()).text).toBe("up");
});
