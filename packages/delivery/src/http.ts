import type { Readable } from "node:stream";
import { type BundlewrightError, errorCode, failure, messageOf } from "@bundlewright/core";
import { Agent } from "undici";

export interface HttpRequest {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  readonly url: URL;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Readable;
}

export interface HttpReply {
  readonly status: number;
  readonly text: string;
}

/** How long a server may stay silent. The wait for a reply starts when the upload has ended. */
const SILENCE_MS = 120_000;
const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const MAX_REASON = 2000;

const nameOf = ({ method, url }: HttpRequest) => `${method} ${url.origin}${url.pathname}${url.search}`;

/** Follows no redirect, so credentials go to the given origin only. */
export async function send(request: HttpRequest, fixIfUnreachable: string): Promise<HttpReply> {
  const { method, url, headers, body } = request;
  // An agent for each request leaves no idle connection to keep the process alive.
  const agent = new Agent({
    headersTimeout: SILENCE_MS,
    bodyTimeout: SILENCE_MS,
    maxResponseSize: MAX_REPLY_BYTES,
  });
  try {
    const reply = await agent.request({
      method,
      origin: url.origin,
      path: url.pathname + url.search,
      headers,
      body,
    });
    return { status: reply.statusCode, text: await reply.body.text() };
  } catch (thrown) {
    const cause = `${nameOf(request)} got no answer: ${messageOf(thrown) || errorCode(thrown)}`;
    throw failure({ code: "server-unreachable", cause, fix: fixIfUnreachable }, thrown);
  } finally {
    await agent.destroy();
  }
}

export function refusal(request: HttpRequest, { status, text }: HttpReply, fix: string): BundlewrightError {
  const reason = text.trim().slice(0, MAX_REASON);
  const cause = `${nameOf(request)} answered ${status}${reason ? `: ${reason}` : ""}`;
  return failure({ code: "server-refused", cause, fix });
}
