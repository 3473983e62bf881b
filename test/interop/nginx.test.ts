import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { tempFolder } from "../support/folders.ts";
import { freePort, start, until } from "../support/programs.ts";
import { ask, bundleOf, serve } from "../support/runtime.ts";

/** Tells what it was sent, or gives one of the replies that proxies get wrong. */
const APP = `const raw = {
  "/until-close": "HTTP/1.0 200 Fine\\r\\nX-Case-Kept: a\\r\\n\\r\\nno length",
  "/no-content": "HTTP/1.1 204 No Content\\r\\n\\r\\n",
  "/not-modified": "HTTP/1.1 304 Not Modified\\r\\nETag: \\"a\\"\\r\\nContent-Length: 5\\r\\n\\r\\n",
  "/odd-status": "HTTP/1.1 599 Out Of Tea\\r\\nSet-Cookie: a\\r\\nSet-Cookie: b\\r\\nX-Empty:\\r\\nX-Name: caf\\xe9\\r\\nContent-Length: 0\\r\\n\\r\\n",
  "/moved": "HTTP/1.1 302 Found\\r\\nLocation: /else where\\r\\nContent-Encoding: gzip\\r\\nContent-Length: 2\\r\\n\\r\\n\\x1f\\x8b",
  "/hints": "HTTP/1.1 103 Early Hints\\r\\nLink: </a>\\r\\n\\r\\nHTTP/1.1 200 OK\\r\\nContent-Length: 2\\r\\n\\r\\nok",
  "/nonsense": "nonsense\\r\\n\\r\\n",
};
require("node:http").createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray()).toString();
  if (raw[request.url]) return request.socket.end(raw[request.url], "latin1");
  const pairs = request.rawHeaders.flatMap((name, at, all) => (at % 2 ? [] : [[name, all[at + 1]]]));
  const own = pairs.filter(([name]) => !/^(host|connection|content-length|transfer-encoding|x-forwarded-.*|x-real-ip)$/i.test(name));
  const { host, "x-forwarded-for": client, "x-forwarded-proto": scheme } = request.headers;
  response.end(JSON.stringify([request.method, request.url, host, client, scheme, own, body]));
}).listen(process.env.PORT, process.env.HOST);`;

async function nginx(upstream) {
  const [folder, port] = [tempFolder(), await freePort()];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  const config = `daemon off; master_process off; pid ${folder}/pid; events {}
http { access_log off; ${temporary.join(" ")} underscores_in_headers on; server { listen 127.0.0.1:${port}; location / {
  proxy_pass http://127.0.0.1:${upstream}; proxy_http_version 1.1; proxy_redirect off; proxy_set_header Host $http_host;
  proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for; proxy_set_header X-Forwarded-Proto $scheme; } } }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  start(["nginx", "-e", "stderr", "-c", join(folder, "nginx.conf")]);
  await until(() => ask(`http://127.0.0.1:${port}`, "/"));
  return port;
}

/** The reply as a client sees it, less what names the proxy or frames the message. */
async function exchange(port, line, fields = [], body = "") {
  const socket = connect(port, "127.0.0.1");
  socket.write([line, "Host: shop.test:81", "Connection: close", ...fields, "", body].join("\r\n"), "latin1");
  const whole = (await buffer(socket)).toString("latin1").replace("HTTP/1.1 100 Continue\r\n\r\n", "");
  const [head, rest] = whole.split(/\r\n\r\n(.*)/s);
  const [status, ...headers] = head.split("\r\n");
  if (/^HTTP\/1.1 (40[05]|502)/.test(status)) return status.slice(0, 12);
  const content = /chunked/.test(head) ? rest.replace(/(^|\r\n)[0-9a-f]+\r\n(\r\n$)?/g, "") : rest;
  return [
    status,
    headers
      .filter((header) => !/^(server|date|connection|transfer-encoding|content-length):/i.test(header))
      .map((header) => header.trim()),
    content,
  ];
}

test("an app and its clients see the same as through nginx", async () => {
  const runtime = await serve();
  await runtime.run(await bundleOf(APP));
  const theirs = await nginx((await runtime.list())[0].bundleExecutions[0].endpoints.web.hostPort);
  const ours = Number(new URL(runtime.proxyUrl).port);
  const paths = [
    "/a%2Fb//c/../%C3%A9?x=%20&&y=[]|{}",
    "/?",
    "/until-close",
    "/no-content",
    "/not-modified",
    "/odd-status",
    "/moved",
  ];
  for (const request of [
    ...paths.flatMap((path) => [[`GET ${path} HTTP/1.1`], [`GET ${path} HTTP/1.0`]]),
    ["HEAD / HTTP/1.1"],
    ["PROPFIND / HTTP/1.1"],
    ["POST / HTTP/1.1"],
    ["OPTIONS * HTTP/1.1"],
    [
      "GET / HTTP/1.1",
      [
        "x-lower: a",
        "X-Twice: 1",
        "Cookie: a=1",
        "X-Twice: 2",
        "Cookie: b=2",
        "X_Under: caf\xe9",
        "X-Empty:",
        `X-Long: ${"a".repeat(7000)}`,
      ],
    ],
    [
      "GET / HTTP/1.1",
      ["X-Forwarded-For: 192.0.2.1", "X-Forwarded-Proto: https", "Keep-Alive: 5", "TE: trailers"],
    ],
    ["GET / HTTP/1.1", ["Content-Length: 4"], "body"],
    ["DELETE / HTTP/1.1", ["Transfer-Encoding: chunked"], "2\r\nbo\r\n2\r\ndy\r\n0\r\n\r\n"],
    ["PUT / HTTP/1.1", ["Expect: 100-continue", "Content-Length: 4"], "body"],
    ["POST / HTTP/1.1", ["Content-Length: 4", "Transfer-Encoding: chunked"], "0\r\n\r\n"],
    ["POST / HTTP/1.1", ["Content-Length: 4", "Content-Length: 5"], "body"],
  ]) {
    expect(await exchange(ours, ...request), JSON.stringify(request).slice(0, 200)).toEqual(
      await exchange(theirs, ...request),
    );
  }
  // nginx's answer to these depends on its version.
  expect(await exchange(ours, "GET /hints HTTP/1.1")).toEqual(["HTTP/1.1 200 OK", [], "ok"]);
  expect(await exchange(ours, "GET /nonsense HTTP/1.1")).toBe("HTTP/1.1 502");
});
