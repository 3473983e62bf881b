import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { BundlewrightError, errorCode, failure, messageOf } from "@bundlewright/core";
import { isLoopback } from "@bundlewright/protocol";
import { proxiedDispatcher, proxyAdvice, silenceMs } from "./dispatcher.ts";
import { nameOf, withoutSecrets } from "./refusal.ts";
import type { Body, Headers, HttpReply, HttpRequest, Server } from "./request.ts";
import { Transient } from "./retry.ts";

/** A reply whose body is still to come. It must be read to its end or closed. */
export interface OpenReply extends Omit<HttpReply, "text"> {
  readonly chunks: AsyncIterable<Uint8Array>;
  close(): void;
}

const MAX_TEXT_BYTES = 64 * 1024 * 1024;
const HOLD_BACK_MS = 500;
/** Small enough that a slow link shows progress well within the timeout. */
const PIECE_BYTES = 256 * 1024;
const CUT = /^(ECONNRESET|EPIPE|EAI_AGAIN|UND_ERR_(SOCKET|RES_CONTENT_LENGTH_MISMATCH))$/;
const SILENT = /^(ETIMEDOUT|UND_ERR_(CONNECT|HEADERS|BODY)_TIMEOUT)$/;

/** A server that answered before and now refuses connections is restarting. One that never did is not there. */
const answered = new Set<string>();

/** One request and its reply, with no retry and no redirect. */
export async function exchange(request: HttpRequest, server: Server, holdsBack: boolean): Promise<OpenReply> {
  const { method, url, body, signal } = request;
  const credentials = url.origin === server.origin ? await server.credentials?.(request) : undefined;
  const timeout = silenceMs();
  const upload = body && Readable.from(piecesOf(body, holdsBack), { objectMode: false });
  const reply = await (server.dispatcher ?? proxiedDispatcher())
    .request({
      method,
      origin: url.origin,
      path: url.pathname + url.search,
      headers: {
        "user-agent": "bundlewright",
        ...request.headers,
        ...credentials,
        ...(body && { "content-length": String(body.size) }),
      },
      body: upload,
      headersTimeout: timeout,
      bodyTimeout: timeout,
      highWaterMark: PIECE_BYTES,
      signal,
    })
    .catch((thrown) => {
      upload?.destroy();
      throw unreachable(request, server, "got no answer", thrown);
    });
  answered.add(url.origin);
  const close = () => void reply.body.on("error", () => {}).destroy();
  async function* chunks(): AsyncIterable<Uint8Array> {
    try {
      yield* reply.body;
    } catch (thrown) {
      throw unreachable(request, server, "got only a part of its answer", thrown);
    } finally {
      close();
    }
  }
  return { request, status: reply.statusCode, headers: joined(reply.headers), chunks: chunks(), close };
}

export async function readWhole({ request, status, headers, chunks }: OpenReply): Promise<HttpReply> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_TEXT_BYTES) {
      const cause = `${nameOf(request)} answered with more than 64 MiB`;
      throw failure({ code: "server-refused", cause, fix: "Check the address." });
    }
    pieces.push(chunk);
  }
  return { request, status, headers, text: Buffer.concat(pieces).toString() };
}

/**
 * A server that refuses an upload by its headers may close at once, and the failed write then hides
 * its reply. undici has no `Expect: 100-continue`, so a second try pauses after the first byte instead.
 */
async function* piecesOf(body: Body, holdsBack: boolean): AsyncIterable<Uint8Array> {
  let done = 0;
  for await (const chunk of body.open()) {
    for (let at = 0; at < chunk.length; ) {
      const pauses = holdsBack && done === 0 && body.size > PIECE_BYTES;
      const piece = chunk.subarray(at, at + (pauses ? 1 : PIECE_BYTES));
      yield piece;
      if (pauses) await sleep(HOLD_BACK_MS);
      at += piece.length;
      done += piece.length;
      body.onProgress?.(done);
    }
  }
}

const joined = (headers: Record<string, string | string[] | undefined>): Headers =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value ?? []].flat().join(", ")]));

function unreachable(request: HttpRequest, server: Server, what: string, thrown: unknown): unknown {
  if (thrown instanceof BundlewrightError || request.signal?.aborted) return thrown;
  // With several addresses to try, Node reports them all and has no message of its own.
  const first: unknown = thrown instanceof AggregateError ? thrown.errors[0] : thrown;
  const code = errorCode(first) ?? "";
  const isSilent = /^UND_ERR_(HEADERS|BODY)_TIMEOUT$/.test(code);
  const isPlain = /^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/.test(code);
  if (isPlain) {
    const cause = `${nameOf(request)} ${what}: what listens there does not speak TLS`;
    return failure(
      { code: "server-unreachable", cause, fix: "Check the port, and whether the address is http." },
      thrown,
    );
  }
  const why = isSilent ? `nothing moved for ${silenceMs() / 1000} s` : messageOf(first).trim() || code;
  const fix = /CERT|SIGNATURE/.test(code)
    ? `${server.fixIfUntrusted ?? server.fixIfUnreachable} NODE_EXTRA_CA_CERTS names a file of further authorities to trust.`
    : server.fixIfUnreachable;
  const finding = {
    code: "server-unreachable",
    cause: withoutSecrets(`${nameOf(request)} ${what}: ${why}`),
    fix: fix + (server.dispatcher && isLoopback(request.url.hostname) ? "" : proxyAdvice(request.url)),
  };
  if (SILENT.test(code)) return new Transient(finding, { cause: thrown, maxTries: 2 });
  const isTransient = CUT.test(code) || (code === "ECONNREFUSED" && answered.has(request.url.origin));
  return isTransient ? new Transient(finding, { cause: thrown }) : failure(finding, thrown);
}
