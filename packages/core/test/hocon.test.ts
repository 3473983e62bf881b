import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { thrownBy } from "../../../test/support/bundles.ts";
import { root } from "../../../test/support/folders.ts";
import { HOCON_ERRORS, HOCON_VALUES } from "../../../test/support/hocon-cases.ts";
import { readDescriptor } from "../src/descriptor/read-descriptor.ts";
import { readHocon } from "../src/hocon/read-hocon.ts";
import { writeHocon } from "../src/hocon/write-hocon.ts";

const refusal = (text) => thrownBy(() => readHocon(text))[0];

test.each(HOCON_VALUES)("reads %j", (text, expected) => {
  expect(readHocon(text)).toEqual(expected);
});

test.each(HOCON_ERRORS)("refuses %j", (text, line, cause) => {
  expect(refusal(text)).toMatchObject({ line, cause: expect.stringContaining(cause) });
});

test.each(['include "other.conf"', 'a { include url("http://127.0.0.1/") }'])("never follows %s", (text) => {
  expect(refusal(text).cause).toBe("a descriptor cannot include other files");
});

test("a key called __proto__ is a key like any other", () => {
  expect(JSON.stringify(readHocon('"__proto__" { a = 1 }'))).toBe('{"__proto__":{"a":1}}');
});

const doubling = (first, next) =>
  [`k0 = ${first}`, ...Array.from({ length: 40 }, (_, at) => `k${at + 1} = ${next(`\${k${at}}`)}`)].join(
    "\n",
  );

test.each([
  ["nested lists", `a = ${"[".repeat(50_000)}`, "deeper than 100"],
  ["a long key", `${"a.".repeat(50_000)}a = 1`, "deeper than 100"],
  ["doubling text", doubling("x", (ref) => ref + ref), "expands to more"],
  ["doubling lists", doubling("[1]", (ref) => `[${ref}, ${ref}]`), "expands to more"],
  ["an object that holds itself", "a { b = ${a} }", "a cycle"],
  ["endless appending", "a += 1\n".repeat(20_000), "a chain of more"],
])("stops at %s", (_, text, cause) => {
  expect(refusal(text).cause).toContain(cause);
});

test("what is written reads back the same", () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string({ unit: fc.constantFrom(...'"\\${}\n a.#') }),
  );
  const values = fc.dictionary(text, fc.oneof(text, fc.jsonValue()), { noNullPrototype: true });
  fc.assert(
    fc.property(values, (value) => {
      expect(readHocon(writeHocon(value))).toEqual(JSON.parse(JSON.stringify(value)));
    }),
    { seed: 1, numRuns: 500 },
  );
});

const corpus = process.env.CONF_CORPUS ?? join(root, "../shared/conf-corpus");
const confsIn = (folder) =>
  readdirSync(join(corpus, folder))
    .filter((name) => name.endsWith(".conf"))
    .map((name) => ({
      name,
      stem: join(corpus, folder, name.slice(0, -5)),
      text: readFileSync(join(corpus, folder, name), "utf8"),
    }));

describe.skipIf(!existsSync(corpus))("public descriptors", () => {
  test.each(["full", "overlay", "fragment"])("those in %s read as Typesafe Config reads them", (folder) => {
    const confs = confsIn(folder);
    expect(confs.length).toBeGreaterThan(10);
    for (const { name, stem, text } of confs) {
      expect(readHocon(text), name).toEqual(JSON.parse(readFileSync(`${stem}.json`, "utf8")));
    }
  });

  test("those that Typesafe Config refuses are refused at the same line, but for a bare group in a rewrite", () => {
    const confs = confsIn("rejected");
    expect(confs.length).toBeGreaterThan(2);
    for (const { name, stem, text } of confs) {
      const [, line, why] = /: (\d+): (.*)/.exec(readFileSync(`${stem}.txt`, "utf8"));
      if (why.includes("backslash followed by '1'"))
        expect(JSON.stringify(readHocon(text))).toContain("/user/\\\\1-\\\\2/friend");
      else
        expect(refusal(text), name).toMatchObject({
          line: Number(line),
          cause: expect.stringMatching(/expected|not closed/),
        });
    }
  });

  test("whole ones become descriptors, or name the key at fault", () => {
    const faults = confsIn("full").flatMap(({ name, text }) => {
      try {
        expect(readDescriptor({ file: name, text }).memory).toBeGreaterThan(0);
        return [];
      } catch (thrown) {
        return thrown.problems.map(({ cause }) => cause);
      }
    });
    // Some are wrong on purpose.
    expect([...new Set(faults)].sort()).toEqual([
      '"components" is wrong: expected at least one component',
      expect.stringMatching(/^"components.test-bundle.endpoints.test.acls" is wrong/),
      '"components.test-bundle.endpoints.test.bindPort" is missing',
      '"name" is missing',
      '"system" is missing',
    ]);
  });
});
