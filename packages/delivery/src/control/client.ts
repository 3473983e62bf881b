import { type Bundle, type OpenArchive, parseJson } from "@bundlewright/core";
import {
  type Acknowledgement,
  acknowledgement,
  type BundleInfo,
  bundleList,
  isLoopback,
  TOKEN_VARIABLE,
  type UploadPart,
  URL_VARIABLE,
} from "@bundlewright/protocol";
import type { ZodType } from "zod";
import { fileSafe } from "../file-name.ts";
import { directDispatcher } from "../http/dispatcher.ts";
import { multipart, type Part } from "../http/multipart.ts";
import { keepSecret, refusal, strangeReply } from "../http/refusal.ts";
import { type HttpRequest, isSuccess, type Server, textBody } from "../http/request.ts";
import { send } from "../http/send.ts";
import { type Observer, observed } from "../observer.ts";
import type { Connection } from "./connection.ts";

const UNREACHABLE = `Start a runtime with "bundlewright serve", or check its address (${URL_VARIABLE}).`;

function fixFor(status: number): string {
  if (status === 300) return "Name one of them by its id.";
  if (status === 401)
    return `Give the runtime's token (${TOKEN_VARIABLE}). It is in the file "token" of its data folder.`;
  if (status === 404) return 'Check the name and the address. "bundlewright info" lists what is loaded.';
  return status >= 500 ? "See the runtime's output, then try again." : "Correct this and try again.";
}

/** ConductR's control API, version 2. Each call is one request; `operations.ts` waits for results. */
export class ControlClient {
  readonly #url: URL;
  readonly #server: Server;
  readonly #observer: Observer;

  constructor({ url, token }: Connection, observer: Observer = {}) {
    this.#url = url;
    this.#observer = observer;
    this.#server = {
      origin: url.origin,
      fixIfUnreachable: UNREACHABLE,
      // A proxy would read the token, and would reach its own loopback, not ours.
      dispatcher: isLoopback(url.hostname) ? directDispatcher() : undefined,
      // An upload may hold secrets.
      refusesRedirects: true,
      credentials: (): Record<string, string> =>
        token ? { authorization: `Bearer ${keepSecret(token)}` } : {},
      // The runtime's own 500 names a cause, such as a full disk, that a second try would meet too.
      isTransient: ({ status }) => (status === 500 ? false : undefined),
    };
  }

  list(): Promise<BundleInfo[]> {
    return this.#call("GET", "bundles", bundleList);
  }

  load(bundle: Bundle, configuration?: OpenArchive): Promise<Acknowledgement> {
    const parts = [
      ...confPart("bundleConf", bundle),
      ...confPart("bundleConfOverlay", configuration),
      ...zipPart("bundle", fileSafe(bundle.descriptor.name), bundle),
      ...zipPart("configuration", "config", configuration),
    ];
    const { headers, body } = multipart(parts);
    return this.#call("POST", "bundles", acknowledgement, {
      headers,
      body: observed(body, bundle.descriptor.name, this.#observer),
    });
  }

  scale(ref: string, scale: number): Promise<Acknowledgement> {
    return this.#call("PUT", `bundles/${encodeURIComponent(ref)}?scale=${scale}`, acknowledgement);
  }

  unload(ref: string): Promise<Acknowledgement> {
    return this.#call("DELETE", `bundles/${encodeURIComponent(ref)}`, acknowledgement);
  }

  async #call<T>(
    method: HttpRequest["method"],
    path: string,
    schema: ZodType<T>,
    upload: Pick<HttpRequest, "headers" | "body"> = {},
  ): Promise<T> {
    const reply = await send({ method, url: new URL(`v2/${path}`, this.#url), ...upload }, this.#server);
    if (!isSuccess(reply)) throw refusal(reply, this.#server, fixFor(reply.status));
    const parsed = schema.safeParse(parseJson(reply.text));
    if (parsed.success) return parsed.data;
    throw strangeReply(
      reply,
      "a control API",
      "Check the address: the proxy has another port than the control API.",
    );
  }
}

function confPart(name: UploadPart, archive: OpenArchive | undefined): Part[] {
  return archive?.conf ? [{ name, filename: "bundle.conf", ...textBody(archive.conf.text) }] : [];
}

/** The server takes the digest to check from the file's name. */
function zipPart(name: UploadPart, stem: string, archive: OpenArchive | undefined): Part[] {
  return archive
    ? [{ name, filename: `${stem}-${archive.digest}.zip`, size: archive.size, open: archive.open }]
    : [];
}
