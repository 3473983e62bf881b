import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import {
  applyDelta,
  BundlewrightError,
  keysOf,
  makeDelta,
  readConfFlags,
  readHocon,
} from "@bundlewright/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { tempFolder } from "../../../test/support/folders.ts";
import { noise, prose } from "../../../test/support/samples.ts";
import { zipOf } from "../../../test/support/zips.ts";
import { withEntries } from "../src/archive/zip-reader.ts";

function zipFile(bytes, folder = tempFolder()) {
  const file = join(folder, "a.zip");
  writeFileSync(file, bytes);
  return { file, size: bytes.length };
}

const streamed = (zip) => withEntries(zip, ([entry]) => entry.stream().then(buffer));

test("a zip with any byte changed gives its content or a refusal", async () => {
  const text = prose(60).toString();
  const whole = await zipOf({ "a.txt": text });
  const folder = tempFolder();
  for (let at = 0; at < whole.length; at++) {
    const zip = zipFile(whole.with(at, whole[at] ^ 0xff), folder);
    await streamed(zip).then(
      (bytes) => expect(bytes.toString()).toBe(text),
      (thrown) => expect(thrown).toBeInstanceOf(BundlewrightError),
    );
  }
});

test("a delta on a base whose entry has moved blames the base", async () => {
  const files = { "a.txt": noise(3000).toString("hex") };
  const base = await zipOf(files);
  const delta = makeDelta(zipFile(await zipOf({ ...files, "b.txt": "b" })), keysOf(zipFile(base)));
  await expect(buffer(applyDelta(zipFile(base.with(0, 0)), delta))).rejects.toMatchObject({
    problems: [{ code: "archive-invalid" }],
  });
});

test.each([
  ["nr-of-cpus", "9".repeat(400), /Give a number/],
  ["annotation", `${"a.".repeat(30_000)}a=1`, /deeper than 100 levels/],
])("--%s refuses a value that no descriptor can hold", (name, value, message) => {
  expect(() => readConfFlags([{ name, value }])).toThrow(message);
});

test("the first of two joined objects appends once", () => {
  expect(readHocon("a = { b += 1 } { c = 2 }")).toEqual({ a: { b: [1], c: 2 } });
});

test("any row of HOCON's tokens gives a value or a refusal", () => {
  const tokens = 'a b . = += { } [ ] , ${a} ${?a} ${?b.a} 1 - " """ \\ #'.split(" ");
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...tokens, " ", "\n", "a = ") }), (text) => {
      try {
        expect(readHocon(text)).toBeTypeOf("object");
      } catch (thrown) {
        expect(thrown).toBeInstanceOf(BundlewrightError);
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});
