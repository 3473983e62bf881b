import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, tempFolder, writeTree } from "../support/folders.ts";
import { cli, succeed } from "../support/programs.ts";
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
