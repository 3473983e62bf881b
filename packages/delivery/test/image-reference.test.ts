import { expect, test } from "vitest";
import { imageToPull } from "../src/pull/image-reference.ts";

const digest = `sha256:${"a".repeat(64)}`;

test.for([
  ["acme/site:stdout", { host: "docker.io", path: "acme/site", tag: "stdout", hasHost: false }],
  ["docker.io/nginx", { host: "docker.io", path: "library/nginx", tag: undefined, hasHost: true }],
  ["localhost:5000/a/b/c:1.0", { host: "localhost:5000", path: "a/b/c", tag: "1.0" }],
  [`registry.test/site@${digest}`, { host: "registry.test", path: "site", digest }],
])("%s names an image", ([given, image]) => {
  expect(imageToPull(given)).toMatchObject(image);
});

test.for([
  "site",
  "site:1",
  "out/site.zip",
  "./site",
  "/site",
  "https://registry.test/site",
  "packages/gone",
])("%s is never pulled", (given) => {
  expect(imageToPull(given)).toBeUndefined();
});
