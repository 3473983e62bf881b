import fc from "fast-check";
import { expect, test } from "vitest";
import { readManifest, writeManifest } from "../src/repository/oci/artifact.ts";
import { readRecord, writeRecord } from "../src/repository/publication.ts";

test("any text survives in a registry's manifest and in a repository's record", () => {
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: fc.constantFrom(...'"\\,\r\n /') }));
  const values = fc.record({
    name: text,
    tag: text,
    tags: fc.array(text),
    description: text,
    license: text,
    source: text,
  });
  fc.assert(
    fc.property(values, (given) => {
      const publication = {
        ...given,
        digest: "a".repeat(64),
        size: 1,
        publishedAt: "2020-01-01T00:00:00.000Z",
      };
      expect(readManifest(writeManifest(publication))).toEqual(publication);
      expect(readRecord(writeRecord(publication), "record")).toEqual(publication);
    }),
    { seed: 1, numRuns: 200 },
  );
});
