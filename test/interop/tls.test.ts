import { once } from "node:events";
import { join } from "node:path";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { project, tempFolder } from "../support/folders.ts";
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
