import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { createClient } from "../../src/create-client.ts";
import { build } from "./bundles.ts";
import { project, tempFolder } from "./folders.ts";
import { bundlewright, cli, resultOf, start, until } from "./programs.ts";

/** A real `bundlewright serve` on free ports, and the commands that talk to it. */
export async function serve({
  dataDir = join(tempFolder(), "data"),
  flags = [],
  env = {},
  node = process.execPath,
} = {}) {
  const own = { XDG_STATE_HOME: tempFolder(), ...env };
  const args = [
    "serve",
    "--json",
    "--data-dir",
    dataDir,
    "--port",
    "0",
    "--proxy-port",
    "0",
    "--probation",
    "0",
    ...flags,
  ];
  const running = start([node, cli, ...args], { env: own });
  await until(() => running.status ?? expect(running.stdout).toContain("\n"));
  expect(running.status, running.stderr).toBeUndefined();
  const { controlUrl, proxyUrl, httpsUrl, locatorUrl, tokenFile, fingerprint } = JSON.parse(running.stdout);
  const token = tokenFile ? readFileSync(tokenFile, "utf8").trim() : env.BUNDLEWRIGHT_TOKEN;
  const options = { env: { ...own, BUNDLEWRIGHT_URL: controlUrl } };
  const runtime = {
    running,
    dataDir,
    controlUrl,
    proxyUrl,
    httpsUrl,
    fingerprint,
    locatorUrl,
    token,
    stateHome: own.XDG_STATE_HOME,
    command: (...words) => bundlewright(words, options),
    /** Runs a command in a project's folder. */
    commandIn: (cwd, words, variables = {}) =>
      bundlewright(words, { cwd, env: { ...options.env, ...variables } }),
    /** The exported client, which spares a test the start of a process. */
    client: createClient({ url: controlUrl, token, fingerprint }),
    result: (...words) => resultOf(words, options),
    api: (method, path, body = undefined) =>
      fetch(`${controlUrl}/v2/${path}`, {
        method,
        body,
        redirect: "manual",
        headers: { authorization: `Bearer ${token}` },
      }),
    list: async () => (await runtime.api("GET", "bundles")).json(),
    /** What a bundle printed, or with "events" what happened to it, as lines of text. */
    async logs(ref = "shop", kind = "logs") {
      const entries = await (await runtime.api("GET", `bundles/${ref}/${kind}?count=100`)).json();
      return entries.map(({ message, description }) => message ?? description);
    },
    get: (path = "/", init = {}) => ask(proxyUrl, path, init),
    /** Loads a bundle, with its configuration if given, runs it and gives its id. */
    async run(archives, scale = 1) {
      const { bundleId } = await runtime.result("load", ...[archives].flat().map(({ path }) => path));
      await runtime.result("run", bundleId, "--scale", String(scale));
      return bundleId;
    },
  };
  return runtime;
}

/** Unlike `fetch`, sends the path and headers as they are given. */
export function ask(origin, path, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    request(origin, { path, agent: false, ...options }, (response) => {
      const { statusCode: status, headers } = response;
      buffer(response).then((bytes) => resolve({ status, headers, bytes, text: bytes.toString() }), reject);
    })
      .on("error", reject)
      .end(body);
  });
}

/** The source of an app whose handler, given as text, sees `request` and `response`. */
export const app = (handler) =>
  `require("node:http").createServer((request, response) => { ${handler} }).listen(process.env.PORT, process.env.HOST);`;

export const ECHO = app(
  "response.end(JSON.stringify({ pid: process.pid, url: request.url, headers: request.headers, env: process.env }))",
);

/** Greets, and sends short text frames back. */
export const WEBSOCKET_ECHO = `${app("response.end();").slice(0, -1)}.on("upgrade", ({ headers }, socket) => {
  const accept = require("node:crypto").hash("sha1", headers["sec-websocket-key"] + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11", "base64");
  const frame = (bytes) => Buffer.from([0x81, bytes.length, ...bytes]);
  const head = "HTTP/1.1 101 Switching Protocols\\r\\nUpgrade: websocket\\r\\nConnection: Upgrade\\r\\nSec-WebSocket-Accept: " + accept + "\\r\\n\\r\\n";
  socket.write(Buffer.concat([Buffer.from(head), frame(Buffer.from("hello"))]));
  socket.on("error", () => {}).on("data", (data) => socket.write(frame(data.subarray(6).map((byte, at) => byte ^ data[2 + (at % 4)]))));
});`;

/** Opens an event stream until the test is over. `events` fills with pairs of name and data. */
export async function listenTo(url, headers = {}) {
  const asking = request(url, { headers, agent: false }).end();
  onTestFinished(() => void asking.destroy());
  const [response] = await once(asking, "response");
  const stream = { type: response.headers["content-type"], text: "", events: [] };
  response
    .on("error", () => {})
    .setEncoding("utf8")
    .on("data", (chunk) => {
      stream.text += chunk;
      stream.events = [...stream.text.matchAll(/data:(.*)\nevent:(.*)\n\n/g)].map(([, data, event]) => [
        event,
        data,
      ]);
    });
  return stream;
}

export const bundleOf = (source, config = {}) => build(project({ "server.js": source }), { config });

export function isAlive(pid) {
  try {
    // A zombie has ended, though it can still be signalled until something collects it.
    return (
      process.kill(pid, 0) &&
      (process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8")))
    );
  } catch {
    return false;
  }
}
