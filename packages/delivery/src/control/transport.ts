import { failure, parseJson } from "@bundlewright/core";
import { FINGERPRINT_VARIABLE, isLoopback, TOKEN_VARIABLE, URL_VARIABLE } from "@bundlewright/protocol";
import type { ZodType } from "zod";
import { directDispatcher } from "../http/dispatcher.ts";
import { keepSecret, refusal, strangeReply } from "../http/refusal.ts";
import { type HttpReply, type HttpRequest, isSuccess, type Server } from "../http/request.ts";
import { Transient } from "../http/retry.ts";
import { open, send, sendOnce } from "../http/send.ts";
import type { Observer } from "../observer.ts";
import type { Connection } from "./connection.ts";
import { pinnedDispatcher } from "./pinning.ts";

export interface ControlObserver extends Observer {
  /** Hears of each request as it is made. */
  request?(method: string, url: URL): void;
}

export interface Call extends Pick<HttpRequest, "headers" | "body" | "signal"> {
  readonly query?: Readonly<Record<string, string | number | readonly string[] | undefined>>;
  /** For a request that would count twice if it arrived twice. */
  readonly once?: boolean;
}

type Method = HttpRequest["method"];

const UNREACHABLE = `Start a runtime with "bundlewright serve", or check its address (${URL_VARIABLE}).`;
const UNTRUSTED = `If the runtime made its own certificate, give the fingerprint that it printed (${FINGERPRINT_VARIABLE}).`;
const WRONG_PORT = "Check the address: the proxy has another port than the control API.";
const EVENT_STREAM = "text/event-stream";

const lacksLogStore = ({ status, request }: HttpReply) =>
  status === 503 && /\/bundles\/[^/]+\/(logs|events)$/.test(request.url.pathname);

function fixFor(reply: HttpReply): string {
  const { status } = reply;
  if (status === 300) return "Name one of them by its id.";
  if (status === 401)
    return `Give the runtime's token (${TOKEN_VARIABLE}, or the Action's "control-token"). It is in the file "token" of its data folder.`;
  if (status === 403)
    return 'Use a token that may do this. "bundlewright token list" shows the deploy tokens.';
  if (status === 404) return 'Check the name and the address. "bundlewright info" lists what is loaded.';
  if (lacksLogStore(reply)) return "The server may have no log store. Set one up, or try again later.";
  return status >= 500 ? "See the runtime's output, then try again." : "Correct this and try again.";
}

/** The status with which the server refused, for a caller that has another way to ask. */
export function refusedWith(thrown: unknown): number | undefined {
  return thrown instanceof Error ? statuses.get(thrown) : undefined;
}

export const lacksRoute = (thrown: unknown): boolean => [404, 405, 501].includes(refusedWith(thrown) ?? 0);

const statuses = new WeakMap<Error, number>();

/** Carries requests to the control API, and turns refusals into problems. Paths start below `/v2/`. */
export class Transport {
  readonly #url: URL;
  readonly #server: Server;
  readonly #observer: ControlObserver;

  constructor({ url, token, fingerprint }: Connection, observer: ControlObserver) {
    // A proxy would read the token, and would reach its own loopback, not ours.
    const isDirect = isLoopback(url.hostname);
    const unpinned = isDirect ? directDispatcher() : undefined;
    this.#url = url;
    this.#observer = observer;
    this.#server = {
      origin: url.origin,
      fixIfUnreachable: UNREACHABLE,
      fixIfUntrusted: UNTRUSTED,
      dispatcher: fingerprint ? pinnedDispatcher(fingerprint, isDirect) : unpinned,
      // An upload may hold secrets.
      refusesRedirects: true,
      credentials: (): Record<string, string> =>
        token ? { authorization: `Bearer ${keepSecret(token)}` } : {},
      // The runtime's own 500 names a cause, such as a full disk, that a second try would meet too.
      isTransient: (reply) => (reply.status === 500 || lacksLogStore(reply) ? false : undefined),
    };
  }

  async json<T>(method: Method, path: string, schema: ZodType<T>, call: Call = {}): Promise<T> {
    const reply = await this.#send(method, path, call);
    const parsed = schema.safeParse(parseJson(reply.text));
    if (parsed.success) return parsed.data;
    throw strangeReply(reply, "a control API", WRONG_PORT);
  }

  async text(method: Method, path: string, call: Call = {}): Promise<string> {
    return (await this.#send(method, path, call)).text;
  }

  /** One try at an event stream. The call's signal closes it. */
  async stream(path: string, call: Call): Promise<AsyncIterable<Uint8Array>> {
    const request = this.#request("GET", path, { ...call, headers: { accept: EVENT_STREAM } });
    const reply = await open(request, this.#server);
    if (!("chunks" in reply)) throw this.#refusal(reply);
    if (reply.headers["content-type"]?.toLowerCase().startsWith(EVENT_STREAM)) return reply.chunks;
    reply.close();
    throw strangeReply({ ...reply, text: "" }, "an event stream", WRONG_PORT);
  }

  async #send(method: Method, path: string, call: Call): Promise<HttpReply> {
    const request = this.#request(method, path, call);
    const reply = await (call.once
      ? sendOnce(request, this.#server).catch(unsure)
      : send(request, this.#server));
    if (!isSuccess(reply)) throw this.#refusal(reply);
    return reply;
  }

  #request(method: Method, path: string, { query = {}, headers, body, signal }: Call): HttpRequest {
    const url = new URL(`v2/${path}`, this.#url);
    for (const [name, values] of Object.entries(query))
      for (const value of [values ?? []].flat()) url.searchParams.append(name, String(value));
    this.#observer.request?.(method, url);
    return { method, url, headers, body, signal };
  }

  #refusal(reply: HttpReply): Error {
    const error = refusal(reply, this.#server, fixFor(reply));
    statuses.set(error, reply.status);
    return error;
  }
}

function unsure(thrown: unknown): never {
  if (!(thrown instanceof Transient)) throw thrown;
  const fix = 'It may have taken effect all the same. Look at "bundlewright info" before you repeat it.';
  throw failure({ ...thrown.finding, fix }, thrown);
}
