import { randomBytes } from "node:crypto";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { project, root, tempFolder, writeTree } from "../support/folders.ts";
import { cli, succeed } from "../support/programs.ts";
import { serve } from "../support/runtime.ts";
import { KNOWN_DIGEST, KNOWN_PROJECT } from "../support/samples.ts";
import { nodeOf, withNode } from "./tools.ts";

test.each([20, 22, 24])(
  "on Node %i the command and the Action make the known digest, and the demo runs",
  async (major) => {
    const node = nodeOf(major);
    expect(await succeed([node, "--version"])).toMatch(`v${major}.`);
    const cwd = writeTree(KNOWN_PROJECT);
    expect(await succeed([node, cli, "dist", "--no-cache"], { cwd })).toContain(KNOWN_DIGEST);

    const GITHUB_OUTPUT = join(tempFolder(), "output");
    writeFileSync(GITHUB_OUTPUT, "");
    await succeed([node, join(root, "packages/action/dist/main.js")], { cwd, env: { GITHUB_OUTPUT } });
    expect(readFileSync(GITHUB_OUTPUT, "utf8")).toContain(`\n${KNOWN_DIGEST}\n`);

    const env = withNode(major);
    expect(await succeed([node, join(root, "scripts/demo.mjs")], { env })).toContain("Hello from process");
  },
);

test("on each Node, a bundle of 500 MB is uploaded whole, and neither end holds it in memory", async () => {
  const source = project();
  const noise = randomBytes(10_000_000);
  for (let part = 0; part < 50; part++) appendFileSync(join(source, "noise.bin"), noise);
  const { path, digest, size } = await build(source, { cache: false });
  expect(size).toBeGreaterThan(500e6);
  for (const major of [20, 22, 24]) {
    const node = nodeOf(major);
    const peaks = tempFolder();
    const measured = (end) => ({
      NODE_OPTIONS: `--require "${join(root, "bench/peak-memory.cjs")}"`,
      PEAK_FILE: join(peaks, end),
    });
    const runtime = await serve({ node, env: measured("runtime") });
    const env = {
      ...measured("client"),
      BUNDLEWRIGHT_URL: runtime.controlUrl,
      BUNDLEWRIGHT_TOKEN: runtime.token,
    };
    await succeed([node, cli, "load", path], { env });
    expect(await runtime.list()).toMatchObject([{ bundleDigest: digest }]);
    runtime.running.child.kill();
    await runtime.running.closed;
    for (const end of ["client", "runtime"])
      expect(Number(readFileSync(join(peaks, end), "utf8")), `${end} on ${major}`).toBeLessThan(size / 2);
  }
});
