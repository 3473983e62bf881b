import { basename } from "node:path";
import { openRepository } from "@bundlewright/delivery";
import { expect, test } from "vitest";
import { filesIn, tempFolder } from "../support/folders.ts";
import { answer, gateway } from "../support/gateway.ts";
import { bundlewright, succeed } from "../support/programs.ts";
import {
  expectFetch,
  put,
  release,
  remoteContract,
  repositoryContract,
  setEnv,
} from "../support/repositories.ts";
import { startMoto } from "./moto.ts";
import { storesPython } from "./tools.ts";

const error = (code) => `<Error><Code>${code}</Code><Message>as the store says</Message></Error>`;

/** moto checks each signature with botocore, for a user who has only the permissions that the docs name. */
async function start() {
  const moto = await startMoto();
  const front = await gateway(moto.endpoint);
  setEnv({ ...moto.env, AWS_ENDPOINT_URL: front.origin });
  return {
    front,
    location: `s3://${moto.bucket}/team (a&b)/é+`,
    writes: () => front.requests.filter(({ method }) => method === "PUT").length,
    intercept(handler) {
      front.quirk = (request, response, next) => handler(request, response) === true || next();
    },
  };
}

repositoryContract(start);
remoteContract(start);

const boto = (code, ...args) =>
  succeed([storesPython, "-c", `import boto3, os, sys\ns3 = boto3.client("s3")\n${code}`, ...args]);

test("the stored layout is a folder's, also with more keys than a page holds", async () => {
  const { front } = await start();
  const bundle = await release("1.4.0+b5");
  await put("s3://bundles/a", bundle);
  const upload = front.requests.find(({ method, url }) => method === "PUT" && url.endsWith(".zip"));
  expect(upload.url).toContain("1.4.0%2Bb5");
  expect(upload.headers).toMatchObject({
    "x-amz-content-sha256": bundle.digest,
    "content-length": `${bundle.size}`,
  });
  const folder = tempFolder();
  const copy = `for one in s3.list_objects_v2(Bucket="bundles")["Contents"]:
  path = sys.argv[1] + one["Key"][1:]
  os.makedirs(os.path.dirname(path), exist_ok=True)
  s3.download_file("bundles", one["Key"], path)
for at in range(1000): s3.put_object(Bucket="bundles", Key=f"a/shop/.{at}", Body=b"")`;
  await boto(copy, folder);
  expect(filesIn(folder)).toEqual([
    ".bundlewright-format",
    `shop/${bundle.digest}.json`,
    `shop/${basename(bundle.file)}`,
  ]);
  await expectFetch(folder, "shop", bundle);
  await expectFetch("s3://bundles/a/", "shop", bundle);
  expect(front.requests.some(({ url }) => url.includes("continuation-token="))).toBe(true);
});

test("compatible stores' ways: 501 for checksums or conditions, 409, 412, and a bucket in another region", async () => {
  const { location, intercept } = await start();
  const isZip = ({ method, url }) => method === "PUT" && url.endsWith(".zip");
  let conflicts = 2;
  const quirks = [
    ({ headers }, response) =>
      Object.keys(headers).some((name) => /^x-amz-(sdk-)?checksum|^if-/.test(name)) &&
      answer(response, 501, error("NotImplemented")),
    (request, response) =>
      isZip(request) && conflicts-- > 0 && answer(response, 409, error("ConditionalRequestConflict")),
    ({ headers }, response) =>
      !headers.authorization.includes("/eu-north-1/") &&
      answer(response, 301, error("PermanentRedirect"), { "x-amz-bucket-region": "eu-north-1" }),
  ];
  for (const [at, quirk] of quirks.entries()) {
    intercept(quirk);
    const bundle = await release(`1.0.${at}`);
    expect((await put(location, bundle)).outcome).toBe("stored");
    await expectFetch(location, "shop", bundle);
  }
  // As if another job had stored the zip between our look and our upload.
  intercept(({ method }, response) => method === "HEAD" && answer(response, 404));
  expect((await put(location, await release("1.0.2"))).outcome).toBe("already-present");
  expect(await openRepository(location).list()).toHaveLength(3);
});

test("a wrong secret and a missing bucket are given the store's reason, and no key", async () => {
  const { location } = await start();
  const wrong = await bundlewright(["list", "--from", location], {
    env: { AWS_SECRET_ACCESS_KEY: "hushhush" },
  });
  expect(wrong.stderr).toMatch(/answered 403: SignatureDoesNotMatch.*\n.*s3:ListBucket/);
  expect(wrong.stderr).not.toMatch(new RegExp(`hushhush|${process.env.AWS_ACCESS_KEY_ID}`));
  expect((await bundlewright(["list", "--from", "s3://other"])).stderr).toMatch(
    /answered 40[34]: (NoSuchBucket|AccessDenied)/,
  );
});
