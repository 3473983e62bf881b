import { readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build, startByHand } from "../support/bundles.ts";
import { crowdedProject, filesIn, project, tempFolder } from "../support/folders.ts";
import { succeed } from "../support/programs.ts";
import { app } from "../support/runtime.ts";
import { noise, prose } from "../support/samples.ts";

const env = { LC_ALL: "C.UTF-8" };

test.each([
  ["unzip", 'unzip -q "$0"', true],
  ["7-Zip", '7zz x "$0"', true],
  ["Python's zipfile", 'python3 -m zipfile -e "$0" .', false],
  ["jar", 'jar xf "$0"', false],
  ["jar, reading front to back", 'jar x < "$0"', false],
])("%s unpacks a bundle that then runs by hand", async (_, script, keepsModes) => {
  const files = {
    "größe 日本.txt": prose(100),
    empty: Buffer.alloc(0),
    "stored.bin": noise(5000),
    "pieces.bin": Buffer.concat([prose(6_000_000), noise(3_000_000)]),
  };
  const { path } = await build(project({ "server.js": app('response.end("up")'), "uploads/": "", ...files }));
  const cwd = tempFolder();
  await succeed(["sh", "-c", script, path], { cwd, env });
  const folder = join(cwd, "shop-1.4.0/shop");
  for (const [name, bytes] of Object.entries(files))
    expect(readFileSync(join(folder, name)).equals(bytes), name).toBe(true);
  expect(statSync(join(folder, "uploads")).isDirectory()).toBe(true);
  const { url } = await startByHand(folder, [...(keepsModes ? [] : ["sh"]), join(folder, "bin/start")]);
  expect(await (await fetch(url)).text()).toBe("up");
});

test("each tool counts all of 70,000 files", async () => {
  const { path } = await build(crowdedProject(70_000));
  const cwd = tempFolder();
  await succeed(["unzip", "-q", path], { cwd });
  expect(filesIn(join(cwd, "shop-1.4.0/shop/data"))).toHaveLength(70_000);
  expect(await succeed(["7zz", "t", path])).toContain("Files: 70004");
  for (const command of [
    ["jar", "tf"],
    ["python3", "-m", "zipfile", "-l"],
  ]) {
    expect((await succeed([...command, path])).match(/\/data\/\d+/g)).toHaveLength(70_000);
  }
});

test("a file of more than 4 GiB is stored whole", async () => {
  const folder = project({ huge: "start" });
  const size = 2 ** 32 + 12_345;
  truncateSync(join(folder, "huge"), size);
  const { path } = await build(folder, { cache: false });
  const [listing] = await Promise.all([
    succeed(["unzip", "-l", path]),
    succeed(["7zz", "t", path]),
    succeed(["python3", "-m", "zipfile", "-t", path]),
    succeed(["sh", "-c", 'jar t < "$0"', path]),
  ]);
  expect(listing).toMatch(new RegExp(`^${size} .*/huge$`, "m"));
});
