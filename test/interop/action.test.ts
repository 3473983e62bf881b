import { join } from "node:path";
import { expect, test } from "vitest";
import { selfSigned } from "../../packages/runtime/src/tls/self-signed.ts";
import { reaching, saying, step } from "../support/action.ts";
import { project, writeTree } from "../support/folders.ts";
import { serve } from "../support/runtime.ts";
import { startRegistry } from "./registry.ts";
import { nodeOf } from "./tools.ts";

const CONFIG = { "bundle.yml": "environments: { live: { scale: 2, secrets: [KEY] } }" };

test.each([20, 24])("on Node %i, a service's life through a registry and a runtime", async (major) => {
  const { host } = await startRegistry();
  const pem = join(writeTree({ "control.pem": await selfSigned() }), "control.pem");
  const runtime = await serve({ flags: ["--tls-cert", pem] });
  const usual = {
    repository: `oci://${host}/Acme-Corp/My-Service`,
    environment: "live",
    "control-fingerprint": runtime.fingerprint,
    ...reaching(runtime),
  };
  const job = (workspace, inputs = {}, env = {}) =>
    step(workspace, { ...usual, ...inputs }, { KEY: "!", ...env }, nodeOf(major));
  async function expectJob(result, status, text, answer) {
    expect(await result).toMatchObject({ status, stdout: expect.stringMatching(text) });
    const executions = (await runtime.client.list()).flatMap(({ bundleExecutions }) => bundleExecutions);
    expect([(await runtime.get()).text, executions.length]).toEqual([answer, 2]);
    return result;
  }

  const first = await expectJob(
    job(saying("one", CONFIG)),
    0,
    /Published to oci:.*acme-corp\/my-service.*Deployed at scale 2/s,
    "one!",
  );
  const two = saying("two", CONFIG);
  const update = await expectJob(job(two), 0, /Draining and stopping/, "two!");
  expect(update.summary).toContain("which was running");
  const same = await expectJob(job(two), 0, /Already in.*Already running/s, "two!");
  expect(same.outputs).toEqual(update.outputs);
  await expectJob(job(saying("three", CONFIG)), 0, /Deployed/, "three!");

  const crashing = project({ ...CONFIG, "server.js": 'throw new Error("no such table")' });
  await expectJob(job(crashing), 1, /^::error title=rollout-failed::.*no such table/m, "three!");
  await expectJob(job(two, { "control-token": "guessed" }), 1, /^::error .*the token is wrong/m, "three!");
  await expectJob(
    job(two, {}, { KEY: "" }),
    1,
    /^::error title=secret-missing,file=bundle.yml,line=1::the secret KEY is empty/m,
    "three!",
  );

  for (const GITHUB_RUN_ATTEMPT of ["1", "2"]) {
    const rollback = job(two, { mode: "rollback" }, { GITHUB_RUN_ID: "7", GITHUB_RUN_ATTEMPT });
    expect((await expectJob(rollback, 0, /Rolled back to 1.4.0/, "two!")).outputs.digest).toBe(
      update.outputs.digest,
    );
  }
  const again = await expectJob(job(two, { bundle: first.outputs.reference }), 0, /Found 1.4.0/, "one!");
  expect(again.outputs["bundle-id"]).toBe(first.outputs["bundle-id"]);
});
