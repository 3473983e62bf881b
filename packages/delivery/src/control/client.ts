import { type Bundle, type OpenArchive, parseJson } from "@bundlewright/core";
import {
  type Acknowledgement,
  acknowledgement,
  type BundleInfo,
  bundleList,
  TOKEN_VARIABLE,
  type UploadPart,
  URL_VARIABLE,
} from "@bundlewright/protocol";
import type { ZodType } from "zod";
import { fileSafe } from "../file-name.ts";
import { type HttpRequest, refusal, send } from "../http.ts";
import { multipart, type Part } from "../multipart.ts";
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
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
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
    return this.#call("POST", "bundles", acknowledgement, multipart(parts));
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
    const { url, token } = this.#connection;
    const headers = { ...upload.headers, ...(token && { authorization: `Bearer ${token}` }) };
    const request = { method, url: new URL(`v2/${path}`, url), headers, body: upload.body };
    const reply = await send(request, UNREACHABLE);
    if (reply.status >= 300) throw refusal(request, reply, fixFor(reply.status));
    const parsed = schema.safeParse(parseJson(reply.text));
    if (parsed.success) return parsed.data;
    const text = "but not as a control API does";
    throw refusal(
      request,
      { ...reply, text },
      "Check the address: the proxy has another port than the control API.",
    );
  }
}

function confPart(name: UploadPart, archive: OpenArchive | undefined): Part[] {
  if (!archive?.conf) return [];
  const bytes = Buffer.from(archive.conf.text);
  return [{ name, filename: "bundle.conf", size: bytes.length, open: () => [bytes] }];
}

/** The server takes the digest to check from the file's name. */
function zipPart(name: UploadPart, stem: string, archive: OpenArchive | undefined): Part[] {
  return archive
    ? [{ name, filename: `${stem}-${archive.digest}.zip`, size: archive.size, open: archive.open }]
    : [];
}
