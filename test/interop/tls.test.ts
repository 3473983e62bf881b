import { once } from "node:events";
import { createConnection } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { project, tempFolder } from "../support/folders.ts";
import { listen } from "../support/gateway.ts";
import { cli, run, succeed, until } from "../support/programs.ts";
import { app, bundleOf, ECHO, serve } from "../support/runtime.ts";
import { issue } from "./certificates.ts";
import { linkedNamespaces, serveIn } from "./namespace.ts";

test("a client deploys to a runtime on another host over TLS, and a wrong fingerprint or token is named", async () => {
  const { server, laptop } = await linkedNamespaces();
  const { controlUrl, fingerprint } = await serveIn(
    server.enter,
    ["--host", "0.0.0.0", "--proxy-host", "0.0.0.0"],
    { BUNDLEWRIGHT_TOKEN: "right" },
  );
  const url = controlUrl.replace("0.0.0.0", server.address);
  const cwd = project({ "server.js": app('response.end("from afar")') });
  const deploy = (env) =>
    run([...laptop.enter, process.execPath, cli, "deploy"], {
      cwd,
      env: {
        NO_PROXY: "*",
        no_proxy: "*",
        BUNDLEWRIGHT_URL: url,
        BUNDLEWRIGHT_TOKEN: "right",
        BUNDLEWRIGHT_FINGERPRINT: fingerprint,
        ...env,
      },
    });
  for (const [env, cause] of [
    [{ BUNDLEWRIGHT_FINGERPRINT: "0".repeat(64) }, `has the fingerprint ${fingerprint}`],
    [{ BUNDLEWRIGHT_FINGERPRINT: "", NODE_TLS_REJECT_UNAUTHORIZED: "0" }, "self-signed certificate"],
    [{ BUNDLEWRIGHT_TOKEN: "wrong" }, "the token is wrong"],
    [{ BUNDLEWRIGHT_URL: url.replace("https", "http") }, "unencrypted"],
  ])
    expect(await deploy(env)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  const { stdout, stderr } = await deploy({});
  const address = stdout.split("\n")[1];
  expect(address, stderr).toContain(`http://${server.address}:`);
  expect(await succeed([...laptop.enter, "curl", "--silent", "--noproxy", "*", address])).toBe("from afar");
});

test("with the user's own certificate, the usual authorities decide", async () => {
  const { certificate, key } = await issue(tempFolder(), "127.0.0.1");
  const runtime = await serve({ flags: ["--tls-cert", certificate, "--tls-key", key] });
  const info = (env) =>
    runtime.commandIn(tempFolder(), ["info"], { BUNDLEWRIGHT_TOKEN: runtime.token, ...env });
  expect([(await info({})).status, (await info({ NODE_EXTRA_CA_CERTS: certificate })).status]).toEqual([
    1, 0,
  ]);
});

test("through an HTTP proxy, the fingerprint is checked all the same", async () => {
  const { certificate, key, fingerprint } = await issue(tempFolder(), "other.test");
  const runtime = await serve({ flags: ["--tls-cert", certificate, "--tls-key", key] });
  const tunnels = [];
  const proxy = await listen(undefined, (server) =>
    server.on("connect", ({ url }, socket) => {
      tunnels.push(url);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      pipeline(socket, createConnection(new URL(runtime.controlUrl).port, "127.0.0.1"), socket, () => {});
    }),
  );
  const info = (BUNDLEWRIGHT_FINGERPRINT) =>
    runtime.commandIn(tempFolder(), ["info"], {
      https_proxy: proxy,
      BUNDLEWRIGHT_URL: "https://runtime.test:9005",
      BUNDLEWRIGHT_TOKEN: runtime.token,
      BUNDLEWRIGHT_FINGERPRINT,
    });
  expect(await info(fingerprint)).toMatchObject({ status: 0, stdout: expect.stringContaining("NAME") });
  expect(await info("0".repeat(64))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("[fingerprint-mismatch]"),
  });
  expect(tunnels).toEqual(["runtime.test:9005", "runtime.test:9005"]);
});

test("the proxy picks certificates by host name, reads them again when they change, and redirects HTTP", async () => {
  const folder = tempFolder();
  const shop = await issue(join(folder, "shop"), "shop.test");
  const others = await issue(join(folder, "others"), "*.others.test");
  const runtime = await serve({ flags: ["--certificates", folder, "--https-port", "0", "--redirect-http"] });
  await runtime.run(await bundleOf(ECHO));
  const { port } = new URL(runtime.httpsUrl);
  async function shownTo(servername) {
    const socket = connect({ host: "127.0.0.1", port, servername, rejectUnauthorized: false });
    await once(socket, "secureConnect");
    const { fingerprint256 } = socket.getPeerCertificate();
    socket.destroy();
    return fingerprint256;
  }
  expect([await shownTo("shop.test"), await shownTo("a.others.test")]).toEqual([
    shop.fingerprint,
    others.fingerprint,
  ]);

  const reply = await succeed([
    ...["curl", "--silent", "--show-error", "--noproxy", "*", "--location", "--cacert", shop.certificate],
    ...[
      "--connect-to",
      "shop.test::127.0.0.1:",
      `${runtime.proxyUrl.replace("127.0.0.1", "shop.test")}/cart?a=1`,
    ],
  ]);
  expect(JSON.parse(reply)).toMatchObject({ url: "/cart?a=1", headers: { "x-forwarded-proto": "https" } });
  for (const [path, host] of [
    ["/", "plain.test"],
    ["/.well-known/acme-challenge/a", "shop.test"],
  ])
    expect((await runtime.get(path, { headers: { host } })).status).toBe(200);

  const renewed = await issue(join(folder, "shop"), "shop.test");
  await until(async () => expect(await shownTo("shop.test")).toBe(renewed.fingerprint));
});
