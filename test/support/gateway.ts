import { once } from "node:events";
import { createServer, request as forwardTo } from "node:http";
import { pipeline } from "node:stream";
import { onTestFinished } from "vitest";

/** An HTTP server on loopback that ends with the test. Gives its origin. */
export async function listen(handler, prepare = (server) => server) {
  const server = prepare(createServer(handler));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Passes a request on, with its `Host`. `change` may alter the reply, or take it over by giving true. */
export function pass(request, response, origin, change = () => false) {
  const { method, headers } = request;
  const path = request.url.replace(/^http:\/\/[^/]+/, "");
  const upstream = forwardTo(origin, { method, path, headers, agent: false }, (reply) => {
    if (change(reply) === true) return;
    response.writeHead(reply.statusCode, reply.headers);
    pipeline(reply, response, () => {});
  });
  upstream.on("error", () => response.destroy());
  response.on("close", () => upstream.destroy());
  request.pipe(upstream);
}

/** Stands before a real server to give it another's quirks. `quirk` may answer itself, or call `next`. */
export async function gateway(origin, quirk = (_request, _response, next) => next()) {
  const own = { requests: [], quirk };
  own.origin = await listen((request, response) => {
    own.requests.push({ method: request.method, url: request.url, headers: request.headers });
    own.quirk(request, response, (change) => pass(request, response, origin, change));
  });
  own.host = new URL(own.origin).host;
  return own;
}

export function answer(response, status, body = "", headers = {}) {
  response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  return true;
}

/** Numbers from 0 to 1, the same for one seed on every run. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(state ^ (state >>> 15), 2246822519) >>> 0) / 2 ** 32;
  };
}

/** Spoils a share of the requests, each in one of the ways that networks and busy servers do. Tells whether it answered. */
export function mischief(seed, share) {
  const random = seeded(seed);
  const cutAt = (response, method) => {
    response[method] = () => response.destroy();
  };
  const kinds = [
    (request) => Boolean(request.socket.destroy()),
    (_request, response) => answer(response, 429, "slow down", { "retry-after": "0" }),
    (_request, response) => answer(response, [500, 502, 503][Math.floor(random() * 3)], "not now"),
    // The server does the work, and its reply is lost.
    (_request, response) => cutAt(response, "writeHead"),
    (_request, response) => {
      const write = response.write.bind(response);
      response.write = response.end = (chunk) =>
        write(chunk?.slice(0, chunk.length >> 1) ?? "", () => response.destroy());
    },
  ];
  const spoil = (request, response) => {
    if (random() >= share) return false;
    spoil.count++;
    return kinds[Math.floor(random() * kinds.length)](request, response) === true;
  };
  spoil.count = 0;
  return spoil;
}
