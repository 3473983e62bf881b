import fc from "fast-check";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { manifestsFor } from "../../../test/support/kube-samples.ts";
import { toYaml } from "../src/index.ts";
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

test("any text survives as a variable in a Kubernetes manifest", async () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string({ unit: fc.constantFrom(..."'\"\\$()`\r\n\t-:# a") }),
  );
  const values = fc.sample(text, { seed: 1, numRuns: 300 }).filter((value) => !value.includes("\0"));
  const env = Object.fromEntries(values.map((value, at) => [`V${at}`, value]));
  const { all } = await manifestsFor({ environments: { live: { env } } });
  expect(load(toYaml(all("ConfigMap"))).data).toMatchObject(env);
});
