import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createClient } from "../../src/create-client.ts";
import { tempFolder } from "../support/folders.ts";
import { startGitHub } from "../support/github.ts";
import { until } from "../support/programs.ts";
import { setEnv } from "../support/repositories.ts";
import { serve } from "../support/runtime.ts";
import { expectStoredPublications, SAMPLES, zipIn } from "./samples.ts";

function copyOf(sample) {
  const folder = join(tempFolder(), sample);
  cpSync(join(SAMPLES, sample), folder, { recursive: true });
  return folder;
}

test("a stored bundle runs with its stored configuration", async () => {
  const runtime = await serve();
  await runtime.client.deploy(zipIn("bundle-1"), { configuration: zipIn("configuration-1") });
  expect((await runtime.get()).text).toBe("1.0.0 warn sample ");
});

test("a stored folder repository, whose layout S3 shares, opens whole", () =>
  expectStoredPublications(copyOf("folder-repository-1")));

test("stored GitHub releases open whole", async () => {
  const { apiUrl, token, repository } = await startGitHub();
  const post = async (url, body) =>
    (
      await fetch(url, {
        method: "POST",
        body,
        headers: { authorization: `Bearer ${token}`, "content-type": "application/octet-stream" },
      })
    ).json();
  const folder = join(SAMPLES, "github-repository-1");
  for (const tag of readdirSync(folder)) {
    const { upload_url } = await post(
      `${apiUrl}/repos/${repository}/releases`,
      JSON.stringify({ tag_name: tag }),
    );
    for (const name of readdirSync(join(folder, tag)))
      await post(upload_url.replace(/\{.*/, `?name=${name}`), readFileSync(join(folder, tag, name)));
  }
  setEnv({ GITHUB_API_URL: apiUrl, GITHUB_TOKEN: token });
  await expectStoredPublications(`github://${repository}`);
});

test("a stored data folder comes back with its scale, secrets, data, logs, history and deploy token", async () => {
  const runtime = await serve({ dataDir: copyOf("runtime-1") });
  await until(async () => expect((await runtime.get()).text).toBe("2.0.0 warn sample kept.txt"));
  const client = createClient({ url: runtime.controlUrl, token: "sample-for-ci" });
  expect((await client.history("shop")).map(({ version, state }) => `${version} ${state}`)).toEqual([
    "1.0.0 succeeded",
    "2.0.0 succeeded",
  ]);
  expect(await runtime.logs("shop:1.0.0")).toEqual(["started 1.0.0", "started 1.0.0"]);
  expect(await client.rollback("shop")).toMatchObject({ scale: 2 });
  expect((await runtime.get()).text).toBe("1.0.0 warn sample kept.txt");
});
