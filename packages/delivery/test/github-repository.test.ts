import { expect, test, vi } from "vitest";
import { filesIn, tempFolder } from "../../../test/support/folders.ts";
import { answer } from "../../../test/support/gateway.ts";
import { startGitHub } from "../../../test/support/github.ts";
import { bundlewright } from "../../../test/support/programs.ts";
import {
  expectFetch,
  put,
  release,
  remoteContract,
  repositoryContract,
  setEnv,
} from "../../../test/support/repositories.ts";
import { openRepository } from "../src/index.ts";

async function start(options = {}) {
  // Pages of two, so that every list has several.
  const github = await startGitHub({ pageLimit: 2, ...options });
  setEnv({ GITHUB_API_URL: github.apiUrl, GITHUB_TOKEN: github.token });
  return {
    github,
    location: `github://${github.repository}`,
    writes: () => github.requests.filter(({ method }) => method !== "GET").length,
    intercept(handler) {
      github.intercept = handler;
    },
  };
}

repositoryContract(start);
remoteContract(start);

test("the stored layout, and a token that never reaches the storage", async () => {
  const { github, location } = await start();
  const bundle = await release("1.4.0-rc.1+b5");
  const { publication } = await put(location, bundle);
  const record = `${bundle.digest}.${Date.parse(publication.publishedAt)}.1.json`;
  expect(github.releases).toMatchObject([
    {
      tag_name: "shop@1.4.0-rc.1+b5",
      draft: false,
      prerelease: true,
      assets: [{ name: `shop-1.4.0-rc.1_b5-${bundle.digest}.zip` }, { name: record }],
    },
  ]);
  expect(JSON.parse(github.releases[0].assets[1].bytes)).toEqual(publication);
  await expectFetch(location, "shop", bundle);
  expect(
    github.requests.filter(({ server }) => server === "storage").map(({ authorization }) => authorization),
  ).toEqual([undefined, undefined]);
});

test.each([
  ["see each other's drafts", false],
  ["each see only their own draft", true],
])("two jobs that start one release and %s leave one release with both zips", async (_name, lags) => {
  const { github, location, intercept, writes } = await start();
  const bundles = [await release("1.0.0"), await release("1.0.0", "2")];
  const creators = [];
  intercept(async ({ method, url }, response) => {
    if (method === "POST" && url.endsWith("/releases") && creators.length < 2) {
      await new Promise((resolve) => creators.push(resolve) === 2 && creators.map((go) => go()));
    }
    return (
      lags && method === "GET" && github.releases.every(({ draft }) => draft) && answer(response, 200, [])
    );
  });
  await Promise.all(bundles.map((bundle) => put(location, bundle)));
  expect(creators).toHaveLength(2);
  expect(github.releases).toMatchObject([{ draft: false }]);
  const listed = await openRepository(location).list();
  expect(listed.map(({ digest }) => digest).sort()).toEqual(bundles.map(({ digest }) => digest).sort());
  const before = writes();
  await put(
    location,
    bundles.find(({ digest }) => digest === listed[0].digest),
  );
  expect(writes()).toBe(before);
});

test("what a broken upload left under the zip's name is replaced, and a person's draft is left alone", async () => {
  const { github, location } = await start();
  const bundle = await release("1.0.0");
  github.releases.push({ id: 1, tag_name: "shop@1.0.0", draft: true, body: "Notes", assets: [] });
  await put(location, bundle);
  Object.assign(github.releases[1].assets[0], { state: "starter", size: 0 });
  expect(await openRepository(location).list()).toEqual([]);
  expect((await put(location, bundle)).outcome).toBe("stored");
  await expectFetch(location, "shop", bundle);
  expect(github.releases[0]).toMatchObject({ draft: true, body: "Notes", assets: [] });
});

test("immutable releases take a new version, the same bytes again, and no other bytes", async () => {
  const { location } = await start({ immutable: true });
  const [first, next] = [await release("1.0.0"), await release("1.1.0")];
  const warn = vi.fn();
  for (const bundle of [first, first, next, await release("1.1.0", "", { name: "worker" })])
    await put(location, bundle, { warn });
  expect(warn).not.toHaveBeenCalled();
  await expect(put(location, await release("1.0.0", "2"))).rejects.toThrow(
    /422: Cannot upload assets to an immutable.*\n.*Raise the version/,
  );
  expect(await put(location, first, { warn })).toMatchObject({ outcome: "already-present", moved: [] });
  expect(warn.mock.calls).toMatchObject([[{ code: "release-immutable" }]]);
  await expectFetch(location, "shop", next);
});

test("a token that may only read is told the permission at once, and a rate limit is waited out", async () => {
  const { github, location, writes, intercept } = await start();
  const bundle = await release("1.0.0");
  const { stderr } = await bundlewright(["publish", bundle.file, "--to", location], {
    env: { GITHUB_TOKEN: github.readOnlyToken },
  });
  expect(stderr).toMatch(/403: Resource not accessible by integration.*\n.*"contents: write"/);
  expect([writes(), stderr.includes(github.readOnlyToken)]).toEqual([1, false]);
  let limited = 0;
  intercept(
    (_request, response) =>
      limited++ === 0 && answer(response, 403, { message: "secondary rate limit" }, { "retry-after": "0" }),
  );
  await put(location, bundle);
  const reset = String(Math.round(Date.now() / 1000) + 1800);
  intercept((_request, response) =>
    answer(
      response,
      403,
      { message: "rate limit" },
      { "x-ratelimit-remaining": "0", "x-ratelimit-reset": reset },
    ),
  );
  await expect(openRepository(location).list()).rejects.toThrow(/try again in 3[01] minutes/);
});

test("a public repository is read with no token, and changed bytes leave no file", async () => {
  const { github, location } = await start({ isPrivate: false });
  await put(location, await release("1.0.0"));
  github.releases[0].assets[0].bytes[100] ^= 1;
  const [out, cache] = [tempFolder(), tempFolder()];
  const env = { GITHUB_TOKEN: "", BUNDLEWRIGHT_CACHE_DIR: cache };
  const { status, stderr } = await bundlewright(["fetch", "shop", "--from", location, "--out", out], { env });
  expect([status, stderr]).toEqual([1, expect.stringContaining("[digest-mismatch]")]);
  expect([filesIn(out), filesIn(cache)]).toEqual([[], []]);
});
