import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { project } from "../support/folders.ts";
import { app, bundleOf, serve } from "../support/runtime.ts";
import { namespace } from "./namespace.ts";
import { conductrJars } from "./tools.ts";

test("Python's http.server runs as a bundle and answers through the proxy", async () => {
  const startCommand = ["python3", "-m", "http.server", "--bind", "$HOST", "--directory", "site", "$PORT"];
  const bundle = await build(project({ "site/index.html": "From Python" }), { config: { startCommand } });
  const runtime = await serve();
  await runtime.run(bundle, 2);
  expect(await runtime.get()).toMatchObject({
    status: 200,
    text: "From Python",
    headers: { server: expect.stringContaining("Python") },
  });
  expect((await runtime.get("/absent")).status).toBe(404);
});

test("ConductR's JVM library signals its start and looks a service up", async () => {
  const folder = project({ "Finder.java": readFileSync(join(import.meta.dirname, "Finder.java")) });
  cpSync(conductrJars, join(folder, "lib"), { recursive: true });
  // With no check, only the library's signal can end the wait of `conduct run`.
  const config = { name: "finder", checks: [], startCommand: ["java", "-cp", "lib/*", "Finder.java"] };
  const finder = await build(folder, { config });
  const stock = await bundleOf(app('response.end("stock " + request.url)'), {
    name: "stock",
    endpoints: { web: { acls: [] } },
  });
  const { conduct, get } = await (await namespace()).serve();
  await conduct("load", finder.path);
  await conduct("run", "finder");
  expect(await get("/stock")).toBe("200 not found");
  await conduct("load", stock.path);
  await conduct("run", "stock");
  expect(await get("/stock")).toBe("200 stock /direct, stock /redirected");
});
