import { dirname, join } from "node:path";
import { expect } from "vitest";
import { freePort, start, succeed, until } from "../support/programs.ts";
import { storesPython } from "./tools.ts";

const BUCKET = "bundles";
const REGION = "us-east-1";
const DEFAULT_POLICY = {
  Version: "2012-10-17",
  Statement: [
    { Effect: "Allow", Action: "s3:ListBucket", Resource: `arn:aws:s3:::${BUCKET}` },
    { Effect: "Allow", Action: ["s3:GetObject", "s3:PutObject"], Resource: `arn:aws:s3:::${BUCKET}/*` },
  ],
};

export async function startMoto({ policy = DEFAULT_POLICY } = {}) {
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  const env = { AWS_ENDPOINT_URL: endpoint, AWS_REGION: REGION, AWS_EC2_METADATA_DISABLED: "true" };

  const moto = start([join(dirname(storesPython), "moto_server"), "-H", "127.0.0.1", "-p", `${port}`], {
    env,
  });
  await until(() => moto.status ?? fetch(`${endpoint}/moto-api/`, { method: "HEAD" }));
  expect(moto.status, moto.stderr).toBeUndefined();

  const setup = [storesPython, join(import.meta.dirname, "moto-setup.py")];
  const key = JSON.parse(
    await succeed([...setup, endpoint, REGION, BUCKET, JSON.stringify(policy)], { env }),
  );
  // From here on, no request goes unchecked.
  const { status } = await fetch(`${endpoint}/moto-api/reset-auth`, { method: "POST", body: "0" });
  expect(status).toBe(200);
  return {
    endpoint,
    bucket: BUCKET,
    env: { ...env, AWS_ACCESS_KEY_ID: key.AccessKeyId, AWS_SECRET_ACCESS_KEY: key.SecretAccessKey },
  };
}
