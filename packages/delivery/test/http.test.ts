import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { filesIn, tempFolder } from "../../../test/support/folders.ts";
import { answer, listen, pass } from "../../../test/support/gateway.ts";
import { startGitHub } from "../../../test/support/github.ts";
import { bundlewright, cli, freePort, resultOf, start, until } from "../../../test/support/programs.ts";
import { fetched, largeRelease, release, setEnv } from "../../../test/support/repositories.ts";
import { serve } from "../../../test/support/runtime.ts";
import { refusal } from "../src/http/refusal.ts";
import { send } from "../src/http/send.ts";

const serverAt = (origin) => ({ origin, fixIfUnreachable: "Check it." });
const get = (origin) => send({ method: "GET", url: new URL(origin) }, serverAt(origin));

test("a retry waits as long as it is asked to, and the last failure names the request", async () => {
  const times = [];
  const origin = await listen((_request, response) =>
    answer(
      response,
      503,
      "<html><head><title>Busy</title></head></html>",
      times.push(performance.now()) === 1 ? { "retry-after": "1" } : {},
    ),
  );
  await expect(get(origin)).rejects.toThrow(`GET ${origin}/ answered 503: Busy (tried 5 times)`);
  expect(times).toHaveLength(5);
  expect(times[1] - times[0]).toBeGreaterThan(990);
});

test("a long pause that a repository or a URL asks for is announced", async () => {
  const origin = await listen((_request, response) =>
    answer(response, 429, "slow down", { "retry-after": "90" }),
  );
  const env = {
    GITHUB_API_URL: origin,
    AWS_ENDPOINT_URL: origin,
    AWS_ACCESS_KEY_ID: "an-id",
    AWS_SECRET_ACCESS_KEY: "hushhush",
  };
  const repositories = [origin.replace("http", "oci"), "s3://bucket", "github://acme/shop"];
  const commands = [
    ...repositories.map((from) => ["list", "shop", "--from", from]),
    ["inspect", `${origin}/a.zip`],
  ];
  for (const running of commands.map((args) => start([process.execPath, cli, ...args], { env })))
    await until(() =>
      expect(running.stderr).toMatch(/answered 429: slow down \[server-busy\]\n.*next try is in 90 s/),
    );
});

test("an upload may outlast the timeout while it moves, and silence is named", async () => {
  setEnv({ BUNDLEWRIGHT_HTTP_TIMEOUT: "2" });
  const origin = await listen(
    async (request, response) =>
      request.method === "PUT" && response.end(`${(await buffer(request)).length}`),
  );
  // The pauses are the slow link under test.
  async function* open() {
    for (let piece = 0; piece < 40; piece++) yield await sleep(100, Buffer.alloc(65536));
  }
  const slow = send(
    { method: "PUT", url: new URL(origin), body: { size: 40 * 65536, open } },
    serverAt(origin),
  );
  await expect(get(origin)).rejects.toThrow(/got no answer: nothing moved for 2 s \(tried 2 times\)/);
  expect((await slow).text).toBe(`${40 * 65536}`);
});

test("a server that refuses an upload and hangs up is still heard", async () => {
  const source = `require("node:net").createServer((socket) => socket.on("error", () => {}).once("data", () => {
    socket.write("HTTP/1.1 413 Too Large\\r\\nContent-Length: 11\\r\\n\\r\\nover 100 MB", () => socket.resetAndDestroy());
  })).listen(0, "127.0.0.1", function () { console.log(this.address().port); });`;
  const running = start([process.execPath, "-e", source]);
  await until(() => expect(running.stdout).toContain("\n"));
  const server = serverAt(`http://127.0.0.1:${running.stdout.trim()}`);
  const body = { size: 64 << 20, open: () => Array(64).fill(Buffer.alloc(1 << 20)) };
  for (let round = 0; round < 5; round++) {
    const reply = await send({ method: "PUT", url: new URL(server.origin), body }, server);
    expect(refusal(reply, server, "").message).toContain("answered 413: over 100 MB");
  }
});

test.each([true, false])(
  "a download that is cut goes on, where ranges are honoured: %s",
  async (hasRanges) => {
    const bundle = await largeRelease("1.0.0");
    const bytes = readFileSync(bundle.file);
    const ranges = [];
    const origin = await listen(({ headers: { range } }, response) => {
      const rest = hasRanges && range ? bytes.subarray(Number(/\d+/.exec(range))) : bytes;
      response.writeHead(rest === bytes ? 200 : 206, { "content-length": rest.length });
      if (ranges.push(range) === 3) response.end(rest);
      else
        response.write(rest.subarray(0, 400_000 * (hasRanges ? 1 : ranges.length)), () =>
          response.socket.end(),
        );
    });
    expect((await fetched(undefined, `${origin}/${basename(bundle.file)}`)).equals(bytes)).toBe(true);
    expect(ranges).toEqual([
      undefined,
      expect.stringMatching(/^bytes=\d+-$/),
      expect.stringMatching(/^bytes=\d+-$/),
    ]);
  },
);

test("a URL is checked by the digest in its name, its fragment or its trailer, and then comes from the cache", async () => {
  const { file, digest } = await release("1.0.0");
  const bytes = readFileSync(file);
  const other = "0".repeat(64);
  let requests = 0;
  const origin = await listen(({ url }, response) => {
    requests++;
    response.write(bytes);
    response.end(url.startsWith("/trailer") ? `\nsha-256/${url.endsWith("wrong") ? other : digest}` : "");
  });
  const [out, cache] = [tempFolder(), tempFolder()];
  const fetch = (path, ...flags) =>
    bundlewright(["fetch", origin + path, "--out", out, ...flags], {
      env: { BUNDLEWRIGHT_CACHE_DIR: cache },
    });
  for (const path of [`/a-${other}.zip`, `/a.zip#sha256=${other}`, "/trailer?wrong"]) {
    expect((await fetch(path)).stderr).toContain("[digest-mismatch]");
  }
  expect((await fetch(`/a-${digest}.zip`, "--offline")).stderr).toContain("[offline]");
  expect([filesIn(out), filesIn(cache)]).toEqual([[], []]);
  expect(await fetch("/trailer")).toMatchObject({ status: 0, stderr: "" });
  expect(await fetch("/a.zip")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(`Add #sha256=${digest}`),
  });
  requests = 0;
  expect(await fetch(`/b-${digest}.zip`, "--offline")).toMatchObject({ status: 0 });
  expect(await fetch(`/c.zip#sha256=${digest}`)).toMatchObject({ status: 0, stderr: "" });
  expect(requests).toBe(0);
  writeFileSync(join(cache, "downloads", `sha256-${digest}.zip`), "damaged");
  expect(await fetch(`/d-${digest}.zip`)).toMatchObject({ status: 0 });
  expect(filesIn(out).map((name) => [name, readFileSync(join(out, name)).equals(bytes)])).toEqual(
    ["a", "b", "c", "d", "trailer"].map((stem) => [`${stem}-${digest}.zip`, true]),
  );
});

test("a login in a URL stays with its origin and out of every message", async () => {
  const { file, digest } = await release("1.0.0");
  const storage = await listen(({ headers }, response) =>
    headers.authorization ? answer(response, 400) : response.end(readFileSync(file)),
  );
  const origin = await listen(({ url, headers: { authorization } }, response) =>
    authorization === `Basic ${btoa("me:p@ssword")}`
      ? answer(response, 302, "", { location: storage })
      : answer(response, 401, `not ${authorization}, that is ${atob(authorization.slice(6))} at ${url}`),
  );
  const urlWith = (password) => `${origin.replace("//", `//me:${password}@`)}/a.zip?signature=hush%2Bhush`;
  expect(await resultOf(["inspect", urlWith("p%40ssword")])).toMatchObject({ digest });
  const { stderr } = await bundlewright(["inspect", urlWith("hushhush")]);
  expect(stderr).toContain(`GET ${origin}/a.zip answered 401: not Basic ***, that is me:***`);
  expect(stderr).not.toContain("hush");
});

test("repositories go through the proxy, the control API does not, and a dead proxy is named", async () => {
  const [github, runtime, bundle] = await Promise.all([startGitHub(), serve(), release("1.0.0")]);
  const seen = new Set();
  const proxy = await listen(
    (request, response) => {
      const { origin } = new URL(request.url);
      seen.add(`${origin} ${request.headers["proxy-authorization"]}`);
      pass(request, response, origin);
    },
    (server) =>
      server.on("connect", ({ url }, socket) => {
        seen.add(`CONNECT ${url}`);
        socket.on("error", () => {}).end("HTTP/1.1 403 Forbidden\r\n\r\n");
      }),
  );
  const withLogin = (origin) => origin.replace("//", "//me:hushhush@");
  const from = `github://${github.repository}`;
  setEnv({
    NO_PROXY: "",
    no_proxy: "",
    HTTP_PROXY: withLogin(proxy),
    GITHUB_API_URL: github.apiUrl,
    GITHUB_TOKEN: github.token,
  });
  await resultOf(["publish", bundle.file, "--to", from]);
  await runtime.result("load", "shop", "--from", from);
  expect(seen.size).toBe(3);
  expect(seen).toContain(`${github.apiUrl} Basic ${btoa("me:hushhush")}`);

  const closed = `127.0.0.1:${await freePort()}`;
  const tunnel = await bundlewright(["inspect", `https://${closed}/a.zip`], {
    env: { HTTPS_PROXY: new URL(proxy).host },
  });
  expect([tunnel.stderr, [...seen].at(-1)]).toEqual([
    expect.stringMatching(/403.*\n.*HTTPS_PROXY names the proxy/),
    `CONNECT ${closed}`,
  ]);

  const env = { HTTP_PROXY: withLogin(`http://${closed}`) };
  const { stderr } = await bundlewright(["list", "--from", from], { env });
  expect(stderr).toMatch(
    new RegExp(`ECONNREFUSED ${closed}.*\n.*HTTP_PROXY names the proxy http://${closed}`),
  );
  expect(stderr).not.toContain("hushhush");
  expect(
    (await resultOf(["list", "--from", from], { env: { ...env, no_proxy: "127.0.0.1" } })).bundles,
  ).toHaveLength(1);
});
