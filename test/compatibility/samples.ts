// Each sample was written by the release that brought its format, and is never made again.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { openBundle } from "@bundlewright/core";
import { openRepository } from "@bundlewright/delivery";
import { expect } from "vitest";
import { expectFetch, put, release } from "../support/repositories.ts";

export const SAMPLES = join(import.meta.dirname, "samples");
export const zipIn = (sample) => join(SAMPLES, sample, readdirSync(join(SAMPLES, sample))[0]);

/** Every sample of a repository holds shop 1.0.0 and, published after it, 2.0.0. */
export async function expectStoredPublications(location) {
  const versions = async () => (await openRepository(location).list("shop")).map(({ tag }) => tag);
  const first = await openBundle(zipIn("bundle-1"));
  expect(await versions()).toEqual(["2.0.0", "1.0.0"]);
  expect(await openRepository(location).resolve({ name: "shop" })).toMatchObject({
    tag: "2.0.0",
    license: "MIT",
  });
  for (const reference of ["shop:1.0.0", `shop:1.0.0-${first.digest}`])
    await expectFetch(location, reference, first);
  await put(location, await release("3.0.0"));
  expect(await versions()).toEqual(["3.0.0", "2.0.0", "1.0.0"]);
}
