import { appendFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { listEntries, openArchive } from "@bundlewright/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { filesIn, inFolder, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { zipOf } from "../../../test/support/zips.ts";
import { Tree } from "../src/folders/tree.ts";

async function archiveOf(files) {
  const zip = await zipOf(inFolder("top", { "bundle.conf": "", ...files }));
  return openArchive(join(writeTree({ "release.zip": zip }), "release.zip"));
}

const path = fc
  .tuple(
    fc.constantFrom("app", "app/node_modules"),
    fc.array(fc.constantFrom("a", "b"), { minLength: 1, maxLength: 3 }),
  )
  .map(([top, names]) => [top, ...names].join("/"));

/** So few names that a file of one release is often a folder of the next. */
const files = fc
  .dictionary(path, fc.constantFrom("one", "two", "three"), { minKeys: 1, maxKeys: 8, size: "max" })
  .map((all) =>
    Object.fromEntries(
      Object.entries(all).filter(([one]) => !Object.keys(all).some((other) => other.startsWith(`${one}/`))),
    ),
  );

const step = fc.record({
  next: fc.option(files, { freq: 3 }),
  isAhead: fc.boolean(),
  scribbles: fc.boolean(),
});

const foldersOf = (paths) =>
  new Set(paths.flatMap((one) => [...one.matchAll(/\//g)].map(({ index }) => one.slice(0, index))));

test("an instance's folder holds exactly its release, whatever the tree held and earlier instances wrote", async () => {
  const property = fc.asyncProperty(
    files,
    fc.array(step, { minLength: 2, maxLength: 6 }),
    async (first, steps) => {
      const scratch = tempFolder();
      const tree = new Tree(join(scratch, "tree"));
      let [wanted, archive] = [];
      async function become(release) {
        wanted = release;
        archive = await archiveOf(release);
        await tree.become(archive, await listEntries(archive));
      }
      await become(first);
      for (const [at, { next, isAhead, scribbles }] of steps.entries()) {
        if (isAhead) await tree.cloneAhead();
        if (next) await become(next);
        const into = join(scratch, `instance-${at}`);
        await tree.cloneInto(archive, into, undefined);
        const found = filesIn(into).map((one) => [one, readFileSync(join(into, one), "utf8")]);
        expect(Object.fromEntries(found)).toEqual({ "bundle.conf": "", ...wanted });
        const folders = readdirSync(into, { recursive: true }).filter((one) =>
          statSync(join(into, one)).isDirectory(),
        );
        expect(new Set(folders)).toEqual(foldersOf(Object.keys(wanted)));
        if (scribbles) for (const one of Object.keys(wanted)) appendFileSync(join(into, one), "!");
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a package's file is linked for the next instance before that is asked for", async () => {
  const scratch = tempFolder();
  const tree = new Tree(join(scratch, "tree"));
  const archive = await archiveOf({ "app/node_modules/a": "one" });
  const links = () => statSync(join(tree.folder, "app/node_modules/a")).nlink;
  await tree.become(archive, await listEntries(archive));
  await tree.cloneAhead();
  expect(links()).toBe(2);
  await tree.cloneInto(archive, join(scratch, "instance"), undefined);
  expect(links()).toBe(2);
});
