import type { IncomingMessage, ServerResponse } from "node:http";
import type { Dispatcher } from "undici";
import { sendText } from "../http.ts";

type Headers = Record<string, string | string[] | undefined>;

/** These belong to one connection (RFC 9110, 7.6.1). Node has answered `Expect` already. */
const HOP_BY_HOP = [
  "connection",
  "keep-alive",
  "proxy-connection",
  "te",
  "transfer-encoding",
  "upgrade",
  "trailer",
  "expect",
];

function endToEnd(headers: Headers): Headers {
  const named = String(headers.connection ?? "")
    .toLowerCase()
    .split(/\s*,\s*/);
  return Object.fromEntries(
    Object.entries(headers).filter(([name]) => !HOP_BY_HOP.includes(name) && !named.includes(name)),
  );
}

/** Streams one request to an instance, and its reply back. */
export function forward(
  request: IncomingMessage,
  response: ServerResponse,
  to: { dispatcher: Dispatcher; origin: string; path: string },
): void {
  const { headers, method = "GET", socket } = request;
  const hasBody = headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
  const options: Dispatcher.DispatchOptions = {
    origin: to.origin,
    path: to.path,
    method,
    body: hasBody ? request : null,
    headers: {
      ...endToEnd(headers),
      "x-forwarded-for": [headers["x-forwarded-for"], socket.remoteAddress].filter(Boolean).join(", "),
      "x-forwarded-host": headers.host,
      "x-forwarded-proto": "http",
    },
  };
  to.dispatcher.dispatch(options, {
    onRequestStart(controller) {
      const leave = () => response.writableFinished || controller.abort(new Error("the client left"));
      if (response.destroyed) leave();
      response.on("close", leave).on("drain", () => controller.resume());
    },
    onResponseStart(_, status, replyHeaders, statusText) {
      if (status < 200) return;
      response.writeHead(status, statusText, endToEnd(replyHeaders));
      // A stream's first event may be a long way off. `flushHeaders` would recode bytes above 127.
      if (replyHeaders["content-length"] === undefined) response.write(Buffer.alloc(0));
    },
    onResponseData(controller, chunk) {
      if (!response.write(chunk)) controller.pause();
    },
    onResponseEnd() {
      response.end();
    },
    onResponseError() {
      // A reply that was cut off must not look complete.
      if (response.headersSent) response.destroy();
      else sendText(response, 502, "The service did not answer.");
    },
  });
}
