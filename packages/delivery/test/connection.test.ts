import { expect, test } from "vitest";
import { bundlewright, freePort } from "../../../test/support/programs.ts";
import { serve } from "../../../test/support/runtime.ts";
import { connectionTo, findConnection } from "../src/index.ts";

test.each([
  [{}, {}, "http://127.0.0.1:9005/"],
  [{}, { CONDUCTR_IP: "127.0.0.2", CONDUCTR_PORT: "1" }, "http://127.0.0.2:1/"],
  [{}, { CONDUCTR_PORT: "1", BUNDLEWRIGHT_URL: "https://localhost/base/v2/" }, "https://localhost/base/"],
  [{ host: "::1", port: 2 }, { BUNDLEWRIGHT_URL: "http://localhost:3" }, "http://[::1]:2/"],
])("flags %j and variables %j give %s", (flags, env, url) => {
  expect(findConnection(flags, env).url.href).toBe(url);
});

test("a token is never set to travel in the clear beyond this machine", () => {
  expect(() => connectionTo("http://shop.invalid:9005", "token")).toThrow(/unencrypted/);
  expect(connectionTo("https://shop.invalid", "token\n").token).toBe("token");
  expect(() => connectionTo("localhost:9005", "token")).toThrow(/not the URL/);
});

test("a runtime on this machine is found with no setting, and a choice is asked for between two", async () => {
  const first = await serve();
  const env = { XDG_STATE_HOME: first.stateHome };
  expect(await bundlewright(["info"], { env })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^ID/),
  });
  const second = await serve({ env });
  expect((await bundlewright(["info"], { env })).stderr).toContain("several runtimes");
  expect((await bundlewright(["info", "--port", new URL(second.controlUrl).port], { env })).status).toBe(0);
});

test("a failure names the request and the cause, and never the token", async () => {
  const { controlUrl, proxyUrl } = await serve();
  const closed = `http://127.0.0.1:${await freePort()}`;
  for (const [url, cause] of [
    [closed, "got no answer: connect ECONNREFUSED"],
    [controlUrl, "answered 401: the token is wrong"],
    [proxyUrl, "answered 404"],
  ]) {
    const { status, stderr } = await bundlewright(["info"], {
      env: { BUNDLEWRIGHT_URL: url, BUNDLEWRIGHT_TOKEN: "hush" },
    });
    expect([status, stderr]).toEqual([1, expect.stringContaining(`GET ${url}/v2/bundles ${cause}`)]);
    expect(stderr).not.toContain("hush");
  }
});
