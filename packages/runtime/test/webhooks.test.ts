import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { tempFolder } from "../../../test/support/folders.ts";
import { startGitHub } from "../../../test/support/github.ts";
import { bundlewright, resultOf, until } from "../../../test/support/programs.ts";
import { app, ask, bundleOf, serve } from "../../../test/support/runtime.ts";

const SECRET = "s3cret";
const sign = (text, encoding, secret = SECRET) => createHmac("sha256", secret).update(text).digest(encoding);

async function withPublished(repository, env = {}) {
  for (const version of ["1.0.0", "2.0.0"]) {
    const { path } = await bundleOf(app(`response.end("${version}")`), { version });
    await resultOf(["publish", path, "--to", repository], { env });
  }
  const runtime = await serve({
    flags: ["--repository", repository],
    env: { ...env, BUNDLEWRIGHT_WEBHOOK_SECRET: SECRET },
  });
  const post = (path, body, headers) => ask(runtime.controlUrl, path, { method: "POST", body, headers });
  const serves = (version) => until(async () => expect((await runtime.get()).text).toBe(version));
  return { runtime, post, serves };
}

test("the original's webhook deploys the version that it names, if it is signed", async () => {
  const { runtime, post, serves } = await withPublished(tempFolder());
  const hook = (version, secret) =>
    post("/v2/deployments/acme/bundle/acme", JSON.stringify({ package: "shop", version }), {
      "x-bintray-hook-hmac": sign("shop", "base64", secret),
    });
  expect(await hook("1.0.0", "guessed")).toMatchObject({
    status: 401,
    text: expect.stringContaining("signature is wrong"),
  });
  expect(await hook("3.0.0")).toMatchObject({ status: 400, text: expect.stringContaining("3.0.0") });
  expect(await runtime.list()).toEqual([]);
  expect((await hook("1.0.0")).status).toBe(200);
  await serves("1.0.0");
  expect(await runtime.client.history("shop")).toMatchObject([{ kind: "webhook", version: "1.0.0" }]);
});

test("GitHub's release event deploys that release, as JSON or as a form, and other events deploy nothing", async () => {
  const github = await startGitHub({});
  const env = { GITHUB_API_URL: github.apiUrl, GITHUB_TOKEN: github.token };
  const { runtime, post, serves } = await withPublished(`github://${github.repository}`, env);
  const hook = (body, event = "release", signed = body) =>
    post("/v2/webhooks/github", body, {
      "x-github-event": event,
      "x-hub-signature-256": `sha256=${sign(signed, "hex")}`,
    });
  const event = (version, more = {}, action = "published") =>
    JSON.stringify({
      action,
      release: { tag_name: `shop@${version}`, draft: false, prerelease: false, ...more },
    });

  expect((await hook(event("1.0.0"), "release", event("2.0.0"))).status).toBe(401);
  for (const [body, name] of [
    ["{}", "ping"],
    [event("1.0.0", { prerelease: true })],
    [event("1.0.0", {}, "deleted")],
  ])
    expect((await hook(body, name)).status).toBe(202);
  expect(await runtime.list()).toEqual([]);
  await hook(event("1.0.0"));
  await serves("1.0.0");
  await hook(String(new URLSearchParams({ payload: event("2.0.0") })));
  await serves("2.0.0");
});

test("a repository without a secret is refused at the start", async () => {
  const refused = await bundlewright(["serve", "--repository", tempFolder(), "--data-dir", tempFolder()]);
  expect(refused).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("Set BUNDLEWRIGHT_WEBHOOK_SECRET"),
  });
});
