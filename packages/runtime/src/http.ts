import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import type { Server as NetServer } from "node:net";
import { Server as TlsServer } from "node:tls";
import { errorCode, failure, messageOf, quote } from "@bundlewright/core";
import { httpUrl } from "@bundlewright/protocol";

/** A request that the runtime turns down, with the status to answer. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, reason: string) {
    super(reason);
    this.status = status;
  }
}

/** The only text type that ConductR's JVM client reads. */
export function sendText(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, {
    "content-type": "text/plain; charset=UTF-8",
    "x-content-type-options": "nosniff",
  });
  response.end(`${text}\n`);
}

/** Exactly this type: with a charset, ConductR's command line takes a deployment's reply for another dialect. */
export function sendJson(response: ServerResponse, value: unknown): void {
  response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(value));
}

export interface Binding {
  readonly host: string;
  readonly port: number;
  /** The flag that sets the port. */
  readonly flag?: string;
}

export interface Listener<S extends NetServer = Server> {
  readonly server: S;
  readonly url: string;
}

/** A large upload on a slow link may take any time, as long as it moves. */
export const SERVER_OPTIONS = {
  requestTimeout: 0,
  headersTimeout: 60_000,
  keepAliveTimeout: 75_000,
  maxHeaderSize: 16 * 1024,
};

export const listen = (handler: RequestListener, binding: Binding): Promise<Listener> =>
  bind(createServer(SERVER_OPTIONS, handler), binding);

export async function bind<S extends NetServer>(
  server: S,
  { host, port, flag }: Binding,
): Promise<Listener<S>> {
  try {
    await once(server.listen({ port, host, backlog: 4096 }), "listening");
  } catch (thrown) {
    const why = errorCode(thrown) === "EADDRINUSE" ? "the port is in use" : messageOf(thrown);
    const fix = `Choose another port${flag ? ` with ${flag}; 0 picks a free one` : ""}.`;
    throw failure({ code: "listen-failed", cause: `cannot listen on ${host}:${port}: ${why}`, fix }, thrown);
  }
  // As when the process has run out of files to accept with. It listens on.
  server.on("error", () => {});
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("the server has no port");
  const url = httpUrl(address.address, address.port);
  return { server, url: server instanceof TlsServer ? url.replace("http", "https") : url };
}

export function close({ server }: Listener): void {
  server.close().closeAllConnections();
}

export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new Refusal(400, `${quote(segment)} is not percent-encoded text`);
  }
}

/** A request's path, and its query with the question mark. */
export function splitTarget(target: string): [path: string, search: string] {
  const cut = target.indexOf("?");
  return cut < 0 ? [target, ""] : [target.slice(0, cut), target.slice(cut)];
}
