import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { build, readZip } from "../support/bundles.ts";
import { project, writeTree } from "../support/folders.ts";
import { HOCON_ERRORS, HOCON_VALUES } from "../support/hocon-cases.ts";
import { succeed } from "../support/programs.ts";
import { FULL_CONF, FULL_CONFIG } from "../support/samples.ts";

async function typesafeReads(texts) {
  const files = texts.map((text, at) => [`${at}.conf`, text]);
  const java = [
    "java",
    "-cp",
    "/usr/share/java/typesafe-config.jar",
    join(import.meta.dirname, "ReadConf.java"),
  ];
  const output = await succeed([...java, ...files.map(([name]) => name)], {
    cwd: writeTree(Object.fromEntries(files)),
  });
  return output
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

const confOf = async (folder, options = {}) => (await readZip((await build(folder, options)).path))[0].bytes;

test("reads a descriptor that uses every setting to the same values", async () => {
  expect(await typesafeReads([await confOf(project({ "bundle.yml": FULL_CONFIG }))])).toEqual([FULL_CONF]);
});

test("reads any text and any number in annotations to the same values", async () => {
  const text = fc.oneof(
    fc.string({ unit: "grapheme" }),
    fc.string({ unit: fc.constantFrom(...'"\\${}\n\t\r a.#/\u2028\ufeff') }),
    fc.constantFrom("include", "true", "nullable", "1.5", "a-b", "-a"),
  );
  const value = fc.oneof(
    text,
    fc.array(text),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, min: 1e-9, max: 1e12 }),
    fc.boolean(),
  );
  const samples = fc.sample(fc.dictionary(text, value, { noNullPrototype: true }), { seed: 4, numRuns: 300 });
  const [conf] = await typesafeReads([await confOf(project(), { config: { annotations: { samples } } })]);
  expect(conf.annotations.samples).toEqual(samples);
});

test("agrees with the cases that our reader is tested on", async () => {
  const results = await typesafeReads([...HOCON_VALUES, ...HOCON_ERRORS].map(([text]) => text));
  expect(results).toEqual([...HOCON_VALUES.map(([, values]) => values), ...HOCON_ERRORS.map(() => null)]);
});
