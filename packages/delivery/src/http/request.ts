import type { Problem } from "@bundlewright/core";
import type { Dispatcher } from "undici";

export type Headers = Readonly<Record<string, string>>;

export interface Body {
  readonly size: number;
  /** Gives the bytes afresh on each call, so that a failed upload can start over. */
  open(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  onProgress?(done: number): void;
}

export interface HttpRequest {
  readonly method: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";
  readonly url: URL;
  /** Never credentials: these headers follow a redirect. */
  readonly headers?: Headers;
  readonly body?: Body;
  readonly signal?: AbortSignal;
}

export interface HttpReply {
  /** The request as it was answered, after redirects. */
  readonly request: HttpRequest;
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
}

/** What all requests to one service have in common. */
export interface Server {
  /** The only origin that sees what `credentials` gives. */
  readonly origin: string;
  readonly fixIfUnreachable: string;
  /** For a certificate that no authority vouches for. Default: the above. */
  readonly fixIfUntrusted?: string;
  /** Default: one that goes by the proxy variables. */
  readonly dispatcher?: Dispatcher;
  readonly refusesRedirects?: boolean;
  /** Asked before each try. */
  credentials?(request: HttpRequest): Promise<Headers> | Headers;
  /** Learns from a refusal, as by getting a new token. True sends the request again at once. */
  adapt?(reply: HttpReply): Promise<boolean> | boolean;
  /** Whether a later try may get another answer. Undefined leaves it to the status. */
  isTransient?(reply: HttpReply): boolean | undefined;
  /** The server's own words in an error body. Default: all of it. */
  reasonIn?(text: string): string | undefined;
  /** Hears of a pause that would look like a hang. */
  warn?(problem: Problem): void;
}

export function textBody(text: string): Body {
  const bytes = Buffer.from(text);
  return { size: bytes.length, open: () => [bytes] };
}

export const isSuccess = ({ status }: { readonly status: number }): boolean => status >= 200 && status < 300;
