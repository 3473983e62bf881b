import { expect, test } from "vitest";
import { bundleIdOf, matchRef, shortId } from "../src/index.ts";

const [a, b, c] = ["a", "b", "c"].map((digit) => digit.repeat(64));
const bundles = [
  { bundleId: bundleIdOf(a), attributes: { bundleName: "shop", tags: ["1.0.0"] } },
  { bundleId: bundleIdOf(a, b), attributes: { bundleName: "shop", tags: ["1.0.0", "live"] } },
  { bundleId: bundleIdOf(c), attributes: { bundleName: "shopper" } },
];

test("an id is half of each digest", () => {
  expect(bundleIdOf(a, b)).toBe(`${"a".repeat(32)}-${"b".repeat(32)}`);
  expect(shortId(bundleIdOf(a, b))).toBe("aaaaaaa-bbbbbbb");
});

test.each([
  [bundleIdOf(a), [0]],
  ["aaaaaaa", [0]],
  ["aaaaaaaa", [0, 1]],
  ["aaaaaaaa-bbbbbbb", [1]],
  ["cccccc", []],
  ["shop", [0, 1]],
  ["shop:live", [1]],
  ["shopp", [2]],
  ["sh", [0, 1, 2]],
  ["", []],
])("%j matches %j", (ref, expected) => {
  expect(matchRef(ref, bundles).map((one) => bundles.indexOf(one))).toEqual(expected);
});
