import { createServer, IncomingMessage, type Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { Refusal, SERVER_OPTIONS, sendText, splitTarget } from "../http.ts";
import { Forwarding, hasBody } from "./forward.ts";
import { requestHeaders } from "./headers.ts";
import type { Choice, Table } from "./table.ts";
import { MAX_HEADER_BYTES, type Target } from "./upstream.ts";

export interface FrontOptions {
  /** Undefined for the proxy's own port. */
  readonly port: number | undefined;
  readonly trustsForwarded: boolean;
  table(): Table;
  /** The origin to which requests for a host are sent on, if any. */
  redirect?(host: string): string | undefined;
}

const ABSOLUTE = /^https?:\/\/(?:[^/?@]*@)?([^/?]*)(.*)$/i;

/**
 * Node hands every request with `Upgrade` over with its body unread. Java's client sends `Upgrade: h2c`
 * with ordinary requests, so those, and any with a body, are served as if they had not asked.
 */
class Request extends IncomingMessage {
  declare asksToUpgrade: boolean;

  get upgrade(): boolean {
    if (!this.asksToUpgrade) return false;
    return (
      this.method === "CONNECT" ||
      (this.method === "GET" && !hasBody(this) && !/^h2c?\b/i.test(this.headers.upgrade ?? ""))
    );
  }

  set upgrade(asks: boolean) {
    this.asksToUpgrade = asks;
  }
}

export const FRONT_OPTIONS = {
  ...SERVER_OPTIONS,
  IncomingMessage: Request,
  maxHeaderSize: MAX_HEADER_BYTES,
  keepAlive: true,
  keepAliveInitialDelay: 60_000,
};

/** Makes a server hand its requests to the instances. */
export function httpFront(
  { port, trustsForwarded, table, redirect }: FrontOptions,
  server: Server = createServer(FRONT_OPTIONS),
): Server {
  function handle(request: IncomingMessage, response: ServerResponse, upgrade?: string): void {
    const { url = "", method = "GET" } = request;
    const absolute = url.startsWith("/") ? undefined : ABSOLUTE.exec(url);
    if (absolute === null) {
      sendText(response, 400, "The request's target is not a path.");
      return;
    }
    const authority = absolute?.[1] ?? request.headers.host;
    const [path, search] = splitTarget(absolute?.[2] ?? url);
    const host = (authority ?? "").toLowerCase().replace(/\.?(:\d*)?$/, "");
    // A certificate's renewal is asked for over plain HTTP.
    const origin = redirect && !path.startsWith("/.well-known/acme-challenge/") && redirect(host);
    if (origin) {
      response.writeHead(308, { location: origin + (path || "/") + search, "content-length": 0 }).end();
      return;
    }
    const headers = requestHeaders(request, authority, trustsForwarded);
    function choose(avoid?: Target): Choice | undefined {
      try {
        return table().http(port, host, method, path || "/", avoid);
      } catch (thrown) {
        // A second try starts from an event, where nothing would catch this.
        if (avoid && thrown instanceof Refusal) return { target: undefined, path };
        throw thrown;
      }
    }
    try {
      new Forwarding({ request, response, headers, search, upgrade, choose });
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      sendText(response, thrown.status, thrown.message);
    }
  }

  /** Until the app agrees, this is an ordinary exchange on a connection that Node has let go of. */
  function responseOn(request: IncomingMessage, socket: Socket): ServerResponse | undefined {
    socket.on("error", () => {});
    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    try {
      response.assignSocket(socket);
    } catch {
      // It came behind another request that is still being answered.
      socket.destroy();
      return undefined;
    }
    socket.on("drain", () => response.emit("drain"));
    return response.on("finish", () => socket.end(() => socket.destroy()));
  }

  // Node would drop, without a word, the fields past its own count. Their size is limited.
  server.maxHeadersCount = 0;
  return server
    .on("request", (request, response) => handle(request, response))
    .on("upgrade", (request, _socket, head) => {
      const response = responseOn(request, request.socket);
      request.socket.unshift(head);
      if (response) handle(request, response, request.headers.upgrade);
    })
    .on("connect", (request) => {
      const response = responseOn(request, request.socket);
      if (response) sendText(response, 405, "This is no forward proxy.");
    });
}
