import { randomUUID, sign, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { tempFolder } from "../support/folders.ts";
import { freePort, start, succeed, until } from "../support/programs.ts";
import { withRegistry } from "./tools.ts";

const LOGIN = { username: "publisher", password: "correct-horse" };
const SERVICE = "test-registry";
const ISSUER = "test-token-service";
const LIFETIME = 300;

const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

function accessFor(scope, isKnown) {
  const parts = scope.split(":");
  const actions = parts.at(-1).split(",");
  return {
    type: parts[0],
    name: parts.slice(1, -1).join(":"),
    actions: actions.filter((action) => isKnown || action === "pull"),
  };
}

async function startTokenService(folder) {
  const [keyFile, rootcertbundle] = [join(folder, "token.key"), join(folder, "token.crt")];
  await succeed([
    ...["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"],
    ...["-subj", `/CN=${ISSUER}`, "-keyout", keyFile, "-out", rootcertbundle],
  ]);
  const key = readFileSync(keyFile);
  const x5c = [new X509Certificate(readFileSync(rootcertbundle)).raw.toString("base64")];
  const tokenRequests = [];
  let toExpire = 0;

  function issue(claims) {
    // The registry forgives a minute of clock skew.
    const iat = Math.floor(Date.now() / 1000) - (toExpire > 0 ? 3600 : 0);
    if (toExpire > 0) toExpire--;
    const payload = { ...claims, iss: ISSUER, iat, nbf: iat, exp: iat + LIFETIME, jti: randomUUID() };
    const text = `${encode({ typ: "JWT", alg: "RS256", x5c })}.${encode(payload)}`;
    return `${text}.${sign("sha256", Buffer.from(text), key).toString("base64url")}`;
  }

  const server = createServer(({ method, url, headers: { authorization } }, response) => {
    const reply = (status, body, headers = {}) =>
      response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(JSON.stringify(body));
    const refuse = (status, code, message, headers) =>
      reply(status, { errors: [{ code, message }] }, headers);
    const { pathname, searchParams } = new URL(url, "http://127.0.0.1");
    if (method !== "GET" || pathname !== "/token") return refuse(404, "UNSUPPORTED", "only GET /token");

    const scopes = searchParams.getAll("scope").flatMap((scope) => scope.split(" ").filter(Boolean));
    const given = Buffer.from(/^Basic (.+)$/i.exec(authorization ?? "")?.[1] ?? "", "base64").toString();
    const username = given ? given.split(":")[0] : undefined;
    tokenRequests.push({ scopes, username });

    const isKnown = given === `${LOGIN.username}:${LOGIN.password}`;
    if (authorization !== undefined && !isKnown) {
      return refuse(401, "UNAUTHORIZED", "wrong login", { "www-authenticate": `Basic realm="${ISSUER}"` });
    }
    if (searchParams.get("service") !== SERVICE) return refuse(400, "UNSUPPORTED", "unknown service");
    const access = scopes.map((scope) => accessFor(scope, isKnown));
    const token = issue({ sub: username ?? "", aud: SERVICE, access });
    // An expired token is announced as fresh too, so that a client learns of it only from the registry.
    reply(200, { token, access_token: token, expires_in: LIFETIME, issued_at: new Date().toISOString() });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await once(server, "close");
  });

  const realm = `http://127.0.0.1:${server.address().port}/token`;
  return {
    settings: { token: { realm, service: SERVICE, issuer: ISSUER, rootcertbundle } },
    tokenRequests,
    expireNext(count) {
      toExpire = count;
    },
  };
}

const AUTH = {
  open: () => ({}),
  async basic(folder) {
    const path = join(folder, "htpasswd");
    await succeed(["htpasswd", "-Bbc", path, LOGIN.username, LOGIN.password]);
    return { settings: { htpasswd: { realm: SERVICE, path } } };
  },
  token: startTokenService,
};

export async function startRegistry(auth = "open") {
  const folder = tempFolder();
  const storage = join(folder, "storage");
  mkdirSync(storage);
  const { settings, ...controls } = await AUTH[auth](folder);
  const host = `127.0.0.1:${await freePort()}`;
  const config = join(folder, "config.yml");
  writeFileSync(
    config,
    JSON.stringify({
      version: "0.1",
      log: { level: "error", accesslog: { disabled: true } },
      storage: { filesystem: { rootdirectory: storage } },
      http: { addr: host },
      auth: settings,
    }),
  );
  // Version 3 sends traces to a collector unless told not to.
  const env = { ...withRegistry, OTEL_TRACES_EXPORTER: "none" };
  const registry = start(["docker-registry", "serve", config], { env });
  await until(() => registry.status ?? fetch(`http://${host}/v2/`, { method: "HEAD" }));
  expect(registry.status, registry.stderr).toBeUndefined();
  return { host, login: settings && { ...LOGIN }, storage, ...controls };
}
