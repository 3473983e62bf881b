import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { BundlewrightError, openBundle } from "@bundlewright/core";
import { fetchArchive, openRepository } from "@bundlewright/delivery";
import { expect, onTestFinished, test, vi } from "vitest";
import { build } from "./bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "./folders.ts";
import { mischief } from "./gateway.ts";
import { bundlewright, resultOf } from "./programs.ts";
import { MINIMAL_CONF, zipOf } from "./zips.ts";

export const release = async (version, source = "", config = {}) =>
  openBundle((await build(project({ "server.js": source }, { version }), { config })).path);

/** Large enough to travel in many pieces. */
export const largeRelease = async (version, bytes = 1_500_000) =>
  openBundle((await build(project({ "server.js": "", "data.bin": randomBytes(bytes) }, { version }))).path);

/** Sets variables for this process and its children, until the test is over. */
export function setEnv(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => {
    vi.unstubAllEnvs();
  });
}

export const dockerLogin = (host, { username, password }) => ({
  DOCKER_CONFIG: writeTree({
    "config.json": JSON.stringify({ auths: { [host]: { auth: btoa(`${username}:${password}`) } } }),
  }),
});

/** Fetches with an empty cache, and gives the bytes. */
export async function fetched(location, reference, options = {}) {
  setEnv({ BUNDLEWRIGHT_CACHE_DIR: tempFolder() });
  const { path } = await fetchArchive(reference, tempFolder(), { ...options, locate: () => location });
  return readFileSync(path);
}

export async function expectFetch(location, reference, bundle) {
  expect((await fetched(location, reference)).equals(readFileSync(bundle.file)), reference).toBe(true);
}

export const put = (location, bundle, options = {}) => openRepository(location, options).put(bundle);

/**
 * What every kind of repository does alike. `start` sets the variables that an empty repository needs,
 * and gives its `location`. One behind a server also gives `writes()`, the count of requests that could
 * change it, and `intercept(handler)`, whose handler sees each request first and gives true if it has answered.
 */
export function repositoryContract(start) {
  test("a name is the latest, a tag the latest with it, and a digest those very bytes", async () => {
    const { location, writes } = await start();
    const first = await release("2.0.0");
    const second = await release("2.0.0", "2");
    const older = await release("1.0.0", "", { tags: ["stable"] });
    expect(await put(location, first)).toMatchObject({ outcome: "stored", moved: [] });
    expect(await put(location, second)).toMatchObject({
      outcome: "stored",
      moved: [{ tag: "2.0.0", from: first.digest }],
    });
    await put(location, older);
    await put(location, await release("3.0.0", "", { name: "shop-admin" }));
    for (const [reference, bundle] of [
      ["shop", older],
      ["shop:stable", older],
      ["shop:1.0.0", older],
      ["shop:2.0.0", second],
      [`shop:2.0.0-${first.digest}`, first],
      ["bundle/shop", older],
      [`urn:x-bundle:acme/bundle/shop:2.0.0-${first.digest}`, first],
    ]) {
      await expectFetch(location, reference, bundle);
    }
    const before = writes?.();
    expect(await put(location, older)).toMatchObject({ outcome: "already-present", moved: [] });
    expect(writes?.()).toBe(before);

    expect((await put(location, first)).outcome).toBe("already-present");
    await expectFetch(location, "shop", first);
    await expectFetch(location, "shop:2.0.0", first);
    const digests = (await openRepository(location).list("shop")).map(({ digest }) => digest);
    expect(digests).toEqual([first.digest, older.digest, second.digest]);
    expect((await openRepository(location).list()).map(({ name }) => name)).toEqual([
      "shop",
      "shop",
      "shop",
      "shop-admin",
    ]);
    await expect(fetched(location, "shop:3")).rejects.toThrow(/has no "shop:3".*\n.*2\.0\.0, stable/);
    for (const absent of ["shop:latest", `shop:1.0.0-${first.digest}`, "other"]) {
      await expect(fetched(location, absent)).rejects.toThrow(/reference-unknown/);
    }
  });

  test("any version of npm's and any name of another tool's comes back as it went in", async () => {
    const { location } = await start();
    const long = `1.0.0-${"a".repeat(250)}`;
    const foreign = async (name, tag) => {
      const conf = `${MINIMAL_CONF}\nname = ${JSON.stringify(name)}\ntags = [${JSON.stringify(tag)}]`;
      return openBundle(join(writeTree({ "a.zip": await zipOf({ "top/bundle.conf": conf }) }), "a.zip"));
    };
    const bundles = [
      await release("1.0.0-Beta.1+b5"),
      await release("1.0.0-x.lock"),
      await release(long),
      await foreign("shop", "1.0.0-Beta.1_b5"),
      await foreign("shop", "latest"),
      await foreign("My Café", "a b&c"),
      await foreign("..", "-"),
    ];
    for (const bundle of bundles) expect((await put(location, bundle)).moved).toEqual([]);
    for (const bundle of bundles)
      await expectFetch(location, `${bundle.descriptor.name}:${bundle.descriptor.tags[0]}`, bundle);
  });

  test("publishers at once lose nothing", async () => {
    const { location } = await start();
    const bundles = [await release("1.0.0"), await release("2.0.0"), await release("2.0.0", "2")];
    await Promise.all(
      [...bundles, bundles[0]].map(({ file }) => resultOf(["publish", file, "--to", location])),
    );
    const listed = (await resultOf(["list", "shop", "--from", location])).bundles;
    expect(listed.map(({ digest }) => digest).sort()).toEqual(bundles.map(({ digest }) => digest).sort());
    for (const bundle of bundles)
      await expectFetch(location, `shop:${bundle.descriptor.tags[0]}-${bundle.digest}`, bundle);
  });

  test("provenance travels with a publication and its promotion, and secrets are refused", async () => {
    const { location } = await start();
    const manifest = { description: "Sells <things> & more", license: "MIT", repository: "acme/shop" };
    const cwd = project(
      { "bundle.yml": "environments: { live: { secrets: [KEY] }, test: { env: { A: b } } }" },
      manifest,
    );
    const [{ digest }] = (
      await resultOf(["publish", "--to", location], { cwd, env: { GITHUB_SHA: "c0ffee" } })
    ).bundles;
    const production = tempFolder();
    await resultOf(["publish", "shop", "--from", location, "--to", production], {
      env: { GITHUB_SHA: "decade" },
    });
    const provenance = {
      ...manifest,
      repository: undefined,
      source: "https://github.com/acme/shop",
      commit: "c0ffee",
    };
    for (const from of [location, production]) {
      const [listed] = (await resultOf(["list", "shop", "--from", from])).bundles;
      expect({ ...listed, repository: undefined }).toMatchObject({ digest, ...provenance });
    }
    // A rollback runs from a later commit, and the bytes still come from the first.
    await put(location, await release("2.0.0"));
    const again = async (...flags) =>
      (await resultOf(["publish", "--to", location, ...flags], { cwd, env: { GITHUB_SHA: "decade" } }))
        .bundles[0].commit;
    expect([await again(), await again("--commit", "facade"), await again()]).toEqual([
      "c0ffee",
      "facade",
      "facade",
    ]);
    const secret = await build(cwd, { environment: "live", variables: { KEY: "hush" } });
    const { status, stderr } = await bundlewright(["publish", secret.path, "--to", location]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/holds the secrets KEY.*secrets-refused/)]);
    const plain = await build(cwd, { environment: "test" });
    await resultOf(["publish", plain.path, "--to", location]);
    await expectFetch(location, "shop-test", { file: plain.path });
    expect((await openRepository(location).list()).map(({ name }) => name)).toEqual([
      "shop",
      "shop",
      "shop-test",
    ]);
  });
}

/** What every repository behind a server does alike. */
export function remoteContract(start) {
  test("offline, what was fetched before resolves, and nothing is asked", async () => {
    const { location, intercept } = await start();
    const [seen, unseen] = [await release("1.0.0"), await release("2.0.0")];
    await put(location, seen);
    const out = tempFolder();
    setEnv({ BUNDLEWRIGHT_CACHE_DIR: tempFolder() });
    await resultOf(["fetch", "shop", "--from", location, "--out", out]);
    expect(filesIn(out)).toEqual([basename(seen.file)]);
    await put(location, unseen);
    const asked = vi.fn();
    intercept(asked);
    const offline = ["--from", location, "--offline"];
    expect(await resultOf(["inspect", "shop", ...offline])).toMatchObject({ digest: seen.digest });
    expect((await resultOf(["list", ...offline])).bundles).toMatchObject([{ digest: seen.digest }]);
    expect((await bundlewright(["inspect", "shop:2.0.0", ...offline])).stderr).toContain("[offline]");
    expect(asked).not.toHaveBeenCalled();
  });

  test("a publish that is stopped at any request leaves nothing or the whole, and can be run again", async () => {
    const { location, intercept } = await start();
    let lateStops = 0;
    for (let allowed = 0, isDone = false; !isDone; allowed++) {
      const bundle = await release(`1.0.${allowed}`);
      let writes = 0;
      intercept(
        ({ method }, response) =>
          !/GET|HEAD/.test(method) && writes++ >= allowed && Boolean(response.writeHead(400).end("no")),
      );
      isDone = await put(location, bundle).then(
        Boolean,
        (thrown) => void expect(thrown.message).toMatch(/answered 400: no/),
      );
      intercept(() => false);
      const isListed = (await openRepository(location).list("shop")).some(
        ({ digest }) => digest === bundle.digest,
      );
      if (isListed) await expectFetch(location, `shop:1.0.${allowed}`, bundle);
      else await expect(fetched(location, `shop:1.0.${allowed}`)).rejects.toThrow(/reference-unknown/);
      // Only the last write, which on a registry moves "latest", may come after the point of no return.
      if (isListed && !isDone) expect(++lateStops).toBe(1);
      await put(location, bundle);
      await expectFetch(location, "shop", bundle);
    }
  });

  test("with connections cut and replies of 429 and 5xx, each operation succeeds whole or fails clearly", async () => {
    const { location, intercept, expireTokens } = await start();
    const clearly = (thrown) => {
      expect(thrown).toBeInstanceOf(BundlewrightError);
      expect(thrown.message).toMatch(/(GET|HEAD|PUT|POST|PATCH|DELETE) http.*\(tried 5 times\)/s);
    };
    let [successes, faults] = [0, 0];
    const seeds = Number(process.env.SEEDS ?? 4);
    for (let seed = 1; seed <= seeds; seed++) {
      const bundle = await largeRelease(`1.0.${seed}`);
      const spoil = mischief(seed, 0.25);
      intercept((request, response) => {
        const isAnswered = spoil(request, response);
        if (isAnswered && spoil.count % 2 === 0) expireTokens?.();
        return isAnswered;
      });
      const isPublished = await put(location, bundle).then(Boolean, clearly);
      const bytes = isPublished && (await fetched(location, "shop").catch(clearly));
      if (bytes) expect(bytes.equals(readFileSync(bundle.file))).toBe(true);
      successes += bytes ? 1 : 0;
      faults += spoil.count;
      intercept(() => false);
      await put(location, bundle);
      await expectFetch(location, "shop", bundle);
    }
    expect(faults).toBeGreaterThan(seeds);
    expect(successes).toBeGreaterThan(seeds / 2);
  });
}
