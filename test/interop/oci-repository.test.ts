import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { json } from "node:stream/consumers";
import { openRepository } from "@bundlewright/delivery";
import { describe, expect, test } from "vitest";
import { expectStoredPublications, SAMPLES } from "../compatibility/samples.ts";
import { filesIn, tempFolder } from "../support/folders.ts";
import { answer, gateway, listen, pass } from "../support/gateway.ts";
import { bundlewright, succeed } from "../support/programs.ts";
import {
  dockerLogin,
  expectFetch,
  fetched,
  largeRelease,
  put,
  release,
  remoteContract,
  repositoryContract,
  setEnv,
} from "../support/repositories.ts";
import { startRegistry } from "./registry.ts";
import { oras } from "./tools.ts";

async function start(auth) {
  const registry = await startRegistry(auth);
  const front = await gateway(`http://${registry.host}`);
  if (registry.login) setEnv(dockerLogin(front.host, registry.login));
  const expired = new Set();
  return {
    registry,
    front,
    // With capitals, as a workflow would make it from a repository's name.
    location: `oci://${front.host}/Acme-Corp/Bundles`,
    writes: () => front.requests.filter(({ method }) => !/GET|HEAD/.test(method)).length,
    /** Spoils every token that was used so far. */
    expireTokens() {
      for (const { headers } of front.requests) if (headers.authorization) expired.add(headers.authorization);
    },
    intercept(handler) {
      front.quirk = (request, response, next) => {
        if (expired.has(request.headers.authorization)) request.headers.authorization = "Bearer expired";
        if (handler(request, response) !== true) next();
      };
    },
  };
}

describe.each(["open", "basic", "token"])("a registry that is %s", (auth) =>
  repositoryContract(() => start(auth)),
);
remoteContract(() => start("token"));

test("the stored artifact: skopeo copies it, we fetch the copy, and oras pulls the zip", async () => {
  const [first, second] = await Promise.all([startRegistry(), startRegistry()]);
  const bundle = await release("1.4.0-RC.1+b5");
  const { publication } = await openRepository(`oci://${first.host}/Acme`).put(bundle, {
    license: "MIT",
    commit: "c0ffee",
  });
  const skopeo = (...args) => succeed(["skopeo", "--insecure-policy", ...args]);
  const at = ({ host }) => `docker://${host}/acme/shop`;
  const { Tags } = JSON.parse(await skopeo("list-tags", "--tls-verify=false", at(first)));
  expect(Tags.sort()).toEqual(["1.4.0-RC.1_b5", `bundle-${bundle.digest}`, "latest"]);
  expect(JSON.parse(await skopeo("inspect", "--raw", "--tls-verify=false", at(first)))).toEqual({
    schemaVersion: 2,
    mediaType: "application/vnd.oci.image.manifest.v1+json",
    artifactType: "application/vnd.bundlewright.bundle.v1",
    config: {
      mediaType: "application/vnd.oci.empty.v1+json",
      digest: `sha256:${createHash("sha256").update("{}").digest("hex")}`,
      size: 2,
    },
    layers: [
      {
        mediaType: "application/zip",
        digest: `sha256:${bundle.digest}`,
        size: bundle.size,
        annotations: { "org.opencontainers.image.title": basename(bundle.file) },
      },
    ],
    annotations: {
      "org.opencontainers.image.title": "shop",
      "org.opencontainers.image.version": "1.4.0-RC.1+b5",
      "org.opencontainers.image.created": publication.publishedAt,
      "org.opencontainers.image.licenses": "MIT",
      "org.opencontainers.image.revision": "c0ffee",
      "bundlewright.tags": '["1.4.0-RC.1+b5"]',
    },
  });
  await skopeo(
    "copy",
    "--src-tls-verify=false",
    "--dest-tls-verify=false",
    `${at(first)}:1.4.0-RC.1_b5`,
    `${at(second)}:1.4.0-RC.1_b5`,
  );
  for (const reference of ["shop", "shop:1.4.0-RC.1+b5", `shop:1.4.0-RC.1+b5-${bundle.digest}`]) {
    await expectFetch(`oci://${second.host}/acme`, reference, bundle);
  }
  const out = tempFolder();
  await succeed([oras, "pull", "--plain-http", "--output", out, `${first.host}/acme/shop:latest`]);
  expect(filesIn(out)).toEqual([basename(bundle.file)]);
  expect(readFileSync(join(out, basename(bundle.file)))).toEqual(readFileSync(bundle.file));
});

test("hosted registries' ways: a relative upload address, no empty blob, downloads from elsewhere, pages, no catalogue", async () => {
  const { registry, front, location } = await start("basic");
  const origin = `http://${registry.host}`;
  const storage = await listen((request, response) => {
    if (request.headers.authorization) return answer(response, 400, "only one way to log in");
    request.headers.authorization = `Basic ${btoa(`${registry.login.username}:${registry.login.password}`)}`;
    pass(request, response, origin);
  });
  front.quirk = ({ method, url, headers }, response, next) => {
    if (url.includes("_catalog")) return answer(response, 403, { errors: [{ code: "DENIED" }] });
    if (method === "PUT" && headers["content-length"] === "0") return answer(response, 400, "empty");
    if (method === "GET" && url.includes("/blobs/") && headers.authorization)
      return answer(response, 307, "", { location: storage + url });
    next((reply) => {
      if (reply.headers.location) reply.headers.location = reply.headers.location.replace(front.origin, "");
      if (!url.includes("/tags/list") || reply.statusCode !== 200) return false;
      const last = new URL(url, origin).searchParams.get("last") ?? "";
      json(reply).then(({ tags }) => {
        const [tag, more] = tags.sort().filter((one) => one > last);
        answer(response, 200, { tags: [tag] }, more ? { link: `<?n=1&last=${tag}>; rel="next"` } : {});
      });
      return true;
    });
  };
  const bundles = [await release("1.0.0"), await release("2.0.0"), await release("3.0.0")];
  for (const bundle of bundles) await put(location, bundle);
  expect(front.requests.find(({ method }) => method === "PUT").url).toMatch(/\?_state=[^&]+&digest=sha256:/);
  await expectFetch(location, "shop:2.0.0", bundles[1]);
  expect((await openRepository(location).list("shop")).map(({ tag }) => tag)).toEqual([
    "3.0.0",
    "2.0.0",
    "1.0.0",
  ]);
  await expect(openRepository(location).list()).rejects.toThrow(/403: DENIED.*\n.*bundlewright list NAME/);
});

test("a token that ends before the upload is bought anew with the login, a bounded number of times", async () => {
  const { registry, location, intercept, expireTokens } = await start("token");
  const bundle = await largeRelease("1.0.0");
  let uploads = 0;
  intercept(({ method }) => method === "POST" && ++uploads === 2 && expireTokens());
  await put(location, bundle);
  expect(registry.tokenRequests.map(({ username }) => username)).toEqual(
    Array(2).fill(registry.login.username),
  );
  await expectFetch(location, "shop", bundle);
  registry.expireNext(100);
  await expect(fetched(location, "shop")).rejects.toThrow(/answered 401: UNAUTHORIZED/);
  expect(registry.tokenRequests.length).toBeLessThan(10);
});

test.each(["basic", "token"])(
  "a missing or wrong %s login is told what to do, and is not shown",
  async (auth) => {
    const { registry, front, location } = await start(auth);
    const { file } = await release("1.0.0");
    for (const env of [
      { DOCKER_CONFIG: tempFolder() },
      dockerLogin(front.host, { ...registry.login, password: "hushhush" }),
    ]) {
      const { status, stderr } = await bundlewright(["publish", file, "--to", location], { env });
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(`answered 401.*\n.*docker login ${front.host}`),
      ]);
      expect(stderr).not.toContain("hushhush");
    }
  },
);

test("a catalogue of more names than a page holds is listed whole", async () => {
  const { host } = await startRegistry();
  const bundle = await release("1.0.0");
  await Promise.all(Array.from({ length: 101 }, (_, at) => put(`oci://${host}/a${at}`, bundle)));
  expect(await openRepository(`oci://${host}/a99`).list()).toMatchObject([{ digest: bundle.digest }]);
});

test("a repository that an earlier release stored opens whole", async () => {
  const { host } = await startRegistry();
  const layout = join(SAMPLES, "oci-repository-1");
  for (const { annotations } of JSON.parse(readFileSync(join(layout, "index.json"), "utf8")).manifests) {
    const tag = annotations["org.opencontainers.image.ref.name"];
    const to = `docker://${host}/acme/shop:${tag}`;
    await succeed([
      "skopeo",
      "--insecure-policy",
      "copy",
      "--preserve-digests",
      "--dest-tls-verify=false",
      `oci:${layout}:${tag}`,
      to,
    ]);
  }
  await expectStoredPublications(`oci://${host}/acme`);
});
