import { chmodSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { writeTree } from "../../../test/support/folders.ts";
import { answer, listen } from "../../../test/support/gateway.ts";
import { setEnv } from "../../../test/support/repositories.ts";
import { openRepository } from "../src/index.ts";
import { findLogin } from "../src/repository/oci/docker-login.ts";
import { Registry } from "../src/repository/oci/registry.ts";
import { awsSettings } from "../src/repository/s3/aws-settings.ts";
import { S3Server } from "../src/repository/s3/s3-server.ts";

/** Makes shell scripts the only programs on PATH. */
function programs(scripts) {
  const folder = writeTree(
    Object.fromEntries(Object.entries(scripts).map(([name, body]) => [name, `#!/bin/sh\n${body}\n`])),
  );
  for (const name of Object.keys(scripts)) chmodSync(join(folder, name), 0o755);
  setEnv({ PATH: folder });
}

const docker = (config) => setEnv({ DOCKER_CONFIG: writeTree({ "config.json": JSON.stringify(config) }) });
const HUB = "https://index.docker.io/v1/";
const KEEPER = `read -r key; [ "$key" = gone.example ] && { echo credentials not found in native keychain; exit 1; }
echo "{\\"Username\\": \\"$key\\", \\"Secret\\": \\"kept\\"}"`;

test.each([
  [{ auths: { [HUB]: { auth: btoa("me:a:b") } } }, "docker.io", { username: "me", password: "a:b" }],
  [
    { auths: { "r.example": {} }, credsStore: "keeper" },
    "r.example",
    { username: "r.example", password: "kept" },
  ],
  [{ credsStore: "keeper" }, "docker.io", { username: HUB, password: "kept" }],
  [
    { credsStore: "absent", credHelpers: { "r.example": "keeper" } },
    "r.example",
    { username: "r.example", password: "kept" },
  ],
  [{ credsStore: "keeper" }, "gone.example", undefined],
  [{ auths: { "r.example:5000": { auth: btoa("me:b") } } }, "r.example", undefined],
  [{}, "ghcr.io", { username: "token", password: "workflow" }],
  [{}, "ghcr.io.example", undefined],
])("Docker's config %j gives %s the login %j", async (config, host, login) => {
  programs({ "docker-credential-keeper": KEEPER });
  docker(config);
  setEnv({ GITHUB_TOKEN: "workflow" });
  const warn = vi.fn();
  expect(await findLogin(host, { warn })).toEqual(login);
  expect(warn).not.toHaveBeenCalled();
});

async function tokenRegistry(realm = undefined) {
  const forms = [];
  const origin = await listen(async (request, response) => {
    if (request.url.startsWith("/token"))
      return forms.push(await text(request)) && answer(response, 200, { access_token: "bought" });
    if (request.headers.authorization === "Bearer bought") return answer(response, 200, { tags: null });
    return answer(response, 401, "", {
      "www-authenticate": `Bearer realm="${realm ?? `${origin}/token`}",service="own"`,
    });
  });
  return { forms, host: new URL(origin).host };
}

test("a credential program that is missing is named, and a public pull goes on", async () => {
  const { host } = await tokenRegistry();
  docker({ credsStore: "absent" });
  const warn = vi.fn();
  expect(await openRepository(`oci://${host}`, { warn }).list("shop")).toEqual([]);
  expect(warn.mock.calls).toMatchObject([
    [{ cause: expect.stringContaining("docker-credential-absent is not on PATH") }],
  ]);
});

test("an identity token is exchanged, and no login goes to a token service in the clear", async () => {
  const { host, forms } = await tokenRegistry();
  docker({ auths: { [host]: { auth: btoa("00000000:"), identitytoken: "re+fresh" } } });
  await openRepository(`oci://${host}/a`).list("shop");
  expect(Object.fromEntries(new URLSearchParams(forms[0]))).toMatchObject({
    grant_type: "refresh_token",
    refresh_token: "re+fresh",
    scope: "repository:a/shop:pull",
  });
  const exposed = await tokenRegistry("ftp://127.0.0.1/token");
  await expect(openRepository(`oci://${exposed.host}`).list("shop")).rejects.toThrow(
    /would not be encrypted/,
  );
});

const CONFIG = `[default]
region = eu-west-1 # home
[profile team.ci]
services = own
credential_process = keys --as "ci job"
[services own]
s3 =
  endpoint_url = https://s3.example/base
[profile role]
role_arn = arn:aws:iam::1:role/a
source_profile = default
[profile instance]
role_arn = arn:aws:iam::1:role/a
credential_source = Ec2InstanceMetadata
`;

function aws(env) {
  const folder = writeTree({
    config: CONFIG,
    credentials: "[default]\r\naws_access_key_id=ID\r\naws_secret_access_key = a/b+c=\r\n",
  });
  const reply = (id) =>
    `echo "{\\"AccessKeyId\\": \\"${id}\\", \\"SecretAccessKey\\": \\"s\\", \\"SessionToken\\": \\"t\\"}"`;
  programs({
    keys: reply("$2"),
    aws: reply("$2 $AWS_EC2_METADATA_DISABLED$AWS_CONTAINER_CREDENTIALS_FULL_URI"),
  });
  setEnv({
    AWS_CONFIG_FILE: join(folder, "config"),
    AWS_SHARED_CREDENTIALS_FILE: join(folder, "credentials"),
    ...env,
  });
}

test.each([
  [{}, { accessKeyId: "ID", secretAccessKey: "a/b+c=" }, "https://b.s3.eu-west-1.amazonaws.com/"],
  [
    { AWS_ACCESS_KEY_ID: "E", AWS_SECRET_ACCESS_KEY: "f\n", AWS_REGION: "cn-north-1" },
    { accessKeyId: "E", secretAccessKey: "f" },
    "https://b.s3.cn-north-1.amazonaws.com.cn/",
  ],
  [{ AWS_PROFILE: "team.ci" }, { accessKeyId: "ci job", sessionToken: "t" }, "https://s3.example/base/b/"],
  [
    {
      AWS_PROFILE: "role",
      AWS_ENDPOINT_URL: "http://127.0.0.1:1/",
      AWS_CONTAINER_CREDENTIALS_FULL_URI: "set",
    },
    { accessKeyId: "export-credentials true" },
    "http://127.0.0.1:1/b/",
  ],
])("AWS's settings with %j", async (env, keys, base) => {
  aws(env);
  expect(await awsSettings().keys()).toMatchObject(keys);
  expect(new S3Server("b", {}).base).toBe(base);
});

test.each([
  [{ AWS_PROFILE: "instance" }, /metadata address, which is never asked/],
  [{ AWS_PROFILE: "nobody" }, /no AWS profile "nobody"/],
  [{ AWS_ACCESS_KEY_ID: "E" }, /half of an AWS key/],
  [{ AWS_ENDPOINT_URL: "localhost:9000" }, /not a URL/],
])("AWS's settings with %j are refused", async (env, message) => {
  aws(env);
  await expect(async () => awsSettings().keys()).rejects.toThrow(message);
});

test.each([
  ["pull,push", "write"],
  ["pull", "read"],
])("when GHCR refuses a token for %s, the workflow's permission is named", (rights, permission) => {
  const registry = Registry.at("ghcr.io", {})(`repository:acme/shop:${rights}`);
  const request = { method: "GET", url: registry.url("acme/shop/manifests/latest") };
  const text = JSON.stringify({ errors: [{ code: "DENIED", message: "permission_denied" }] });
  expect(registry.refused({ request, status: 403, headers: {}, text }).message).toMatch(
    new RegExp(`403: DENIED: permission_denied.*\n.*"packages: ${permission}"`),
  );
});
