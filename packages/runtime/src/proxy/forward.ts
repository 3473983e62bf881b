import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { errorCode } from "@bundlewright/core";
import type { Dispatcher } from "undici";
import { sendText } from "../http.ts";
import { endToEnd } from "./headers.ts";
import type { Choice } from "./table.ts";
import { splice } from "./tunnel.ts";
import type { Target } from "./upstream.ts";

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly headers: string[];
  readonly search: string;
  /** The protocol that the client wants to change to. */
  readonly upgrade: string | undefined;
  /** Asked again for each try, since instances come and go. */
  choose(avoid?: Target): Choice | undefined;
}

const IDEMPOTENT = new Set(["GET", "HEAD", "OPTIONS", "TRACE", "PUT", "DELETE"]);
const MAX_REFUSALS = 3;
const REFUSAL_PAUSE_MS = 50;
const EMPTY = Buffer.alloc(0);

export const hasBody = ({ headers }: IncomingMessage): boolean =>
  headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;

const latin1 = (raw: readonly (Buffer | string)[]) =>
  raw.map((one) => (typeof one === "string" ? one : one.toString("latin1")));

/**
 * Streams one request to an instance, and its reply back. This is undici's older form of handler, because
 * only that gives headers as they were sent, without first making an object of them.
 */
export class Forwarding implements Dispatcher.DispatchHandler {
  readonly #exchange: Exchange;
  #target: Target | undefined;
  #abort: ((thrown?: Error) => void) | undefined;
  #resume: (() => void) | undefined;
  /** Whether it may be sent again although it may have arrived. */
  #isRepeatable: boolean;
  #refusals = 0;
  #isCut = false;

  constructor(exchange: Exchange) {
    const { request, response } = exchange;
    this.#exchange = exchange;
    this.#isRepeatable = IDEMPOTENT.has(request.method ?? "") && !hasBody(request);
    response.on("close", this.#cut);
    this.#send();
  }

  onConnect(abort: (thrown?: Error) => void): void {
    this.#abort = abort;
    if (this.#isCut) abort();
  }

  onHeaders(status: number, raw: Buffer[], resume: () => void, statusText: string): boolean {
    if (status < 200) return true;
    const { response } = this.#exchange;
    const headers = endToEnd(latin1(raw));
    this.#resume = resume;
    response.writeHead(status, statusText, headers);
    // These have no body, whatever length they state, and undici would call that an error.
    if (status === 204 || status === 304) this.onComplete();
    // The body may be a long way off. `flushHeaders` would recode bytes above 127.
    else if (response.chunkedEncoding || !response.useChunkedEncodingByDefault) response.write(EMPTY);
    return true;
  }

  onData(chunk: Buffer): boolean {
    const { response } = this.#exchange;
    if (response.writableEnded || response.write(chunk)) return true;
    response.once("drain", () => this.#resume?.());
    return false;
  }

  onComplete(): void {
    this.#finish();
    this.#exchange.response.end();
  }

  onUpgrade(status: number, raw: Buffer[] | string[] | null, app: Duplex): void {
    const { socket } = this.#exchange.request;
    const fields = latin1(raw ?? []).map((text, at) => (at % 2 === 0 ? `${text}: ` : `${text}\r\n`));
    socket.write(`HTTP/1.1 ${status} Switching Protocols\r\n${fields.join("")}\r\n`, "latin1");
    if (this.#target) splice(socket, app, this.#target.upstream);
    this.#finish();
  }

  onError(thrown: Error): void {
    const { response } = this.#exchange;
    if (response.writableEnded) return;
    const code = errorCode(thrown);
    // Without a connection, nothing of the request has been sent or read.
    const wasNotSent = code === "ECONNREFUSED" && this.#refusals++ < MAX_REFUSALS;
    const wasDropped = this.#isRepeatable && /^(ECONNRESET|EPIPE|UND_ERR_SOCKET)$/.test(code ?? "");
    if (!this.#isCut && !response.headersSent && (wasNotSent || wasDropped)) {
      this.#isRepeatable &&= !wasDropped;
      this.#target?.upstream.end(this.#cut);
      // An only instance that has died is still in the table for a moment. After that another may have the traffic.
      if (wasNotSent && this.#refusals > 1) setTimeout(() => this.#isCut || this.#send(), REFUSAL_PAUSE_MS);
      else this.#send();
      return;
    }
    this.#finish();
    // A reply that was cut off must not look complete. What did arrive is passed on first.
    if (response.headersSent) response.socket?.end(() => response.destroy());
    else
      this.#answer(
        code === "UND_ERR_INVALID_ARG" ? 400 : 502,
        code === "UND_ERR_INVALID_ARG" ? "This request is not valid." : "The service did not answer.",
      );
  }

  #send(): void {
    const { request, headers, search, upgrade, choose } = this.#exchange;
    const choice = choose(this.#target);
    const target = choice?.target;
    this.#target = target;
    this.#abort = undefined;
    if (!choice || !target) {
      this.#answer(
        choice ? 503 : 404,
        choice ? "The service has no started instance." : "No running bundle takes this request.",
      );
      return;
    }
    target.upstream.begin(this.#cut);
    // Not the stream itself: undici would destroy it after a refusal or an early reply, and the client's connection with it.
    const body = hasBody(request)
      ? { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) }
      : null;
    // A rewrite may have a query of its own.
    const path = choice.path + (choice.path.includes("?") ? search.replace("?", "&") : search);
    const options = { path, method: request.method ?? "GET", headers, body, upgrade };
    (this.#isRepeatable ? target.kept : target.fresh).dispatch(options as Dispatcher.DispatchOptions, this);
  }

  #answer(status: number, text: string): void {
    // A head that Node refused leaves its reason phrase behind.
    this.#exchange.response.statusMessage = "";
    sendText(this.#exchange.response, status, text);
  }

  #finish(): void {
    const { request, response } = this.#exchange;
    response.off("close", this.#cut);
    this.#target?.upstream.end(this.#cut);
    // What the app did not wait for is read and dropped, so that the client gets to see the reply.
    if (!request.complete) request.removeAllListeners("readable").resume();
  }

  readonly #cut = (): void => {
    this.#isCut = true;
    this.#abort?.();
  };
}
