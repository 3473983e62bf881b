import { failure } from "@bundlewright/core";
import { exchange, type OpenReply, readWhole } from "./exchange.ts";
import { describeReply, nameOf, shownUrl } from "./refusal.ts";
import { type HttpReply, type HttpRequest, isSuccess, type Server } from "./request.ts";
import { askedWait, retrying, Transient } from "./retry.ts";

const MAX_REDIRECTS = 10;
const MAX_ADAPTATIONS = 4;
const TRANSIENT = [408, 429, 500, 502, 503, 504];

/** For a request that does no harm if it arrives twice. Any refusal that is final comes back as a reply. */
export const send = (request: HttpRequest, server: Server): Promise<HttpReply> =>
  retrying((isRetry) => sendOnce(request, server, isRetry));

/** Throws `Transient` where `send` would try again. */
export async function sendOnce(request: HttpRequest, server: Server, isRetry = false): Promise<HttpReply> {
  const reply = await open(request, server, isRetry);
  return "chunks" in reply ? readWhole(reply) : reply;
}

/** One try, through redirects and logins. Only a success is left open for reading. */
export async function open(
  first: HttpRequest,
  server: Server,
  isRetry = false,
): Promise<OpenReply | HttpReply> {
  let request = first;
  for (let redirects = 0, adaptations = 0; ; ) {
    const opened = await exchange(request, server, isRetry);
    if (isSuccess(opened)) return opened;
    const reply = await readWhole(opened);
    const isOwn = request.url.origin === server.origin;
    if (isOwn && adaptations++ < MAX_ADAPTATIONS && (await server.adapt?.(reply))) continue;
    const url = server.refusesRedirects ? undefined : redirectOf(reply);
    if (url && redirects++ >= MAX_REDIRECTS) {
      const cause = `${nameOf(first)} was redirected more than ${MAX_REDIRECTS} times`;
      throw failure({ code: "server-refused", cause, fix: "Check the address, and the server's redirects." });
    }
    if (url) {
      request = { ...request, url };
    } else if (server.isTransient?.(reply) ?? TRANSIENT.includes(reply.status)) {
      const finding = {
        code: "server-refused",
        cause: describeReply(reply, server),
        fix: "Try again later.",
      };
      throw new Transient(finding, { waitMs: askedWait(reply.headers), warn: server.warn });
    } else {
      return reply;
    }
  }
}

function redirectOf(reply: HttpReply): URL | undefined {
  const { request, status, headers } = reply;
  // The others would turn an upload into a GET, which then looks like success.
  const statuses = ["GET", "HEAD"].includes(request.method) ? [301, 302, 303, 307, 308] : [307, 308];
  return statuses.includes(status) ? linkIn(reply, headers.location) : undefined;
}

/** Resolves an address that a reply gives, which may be relative. It never leads from HTTPS to plain HTTP. */
export function linkIn({ request }: HttpReply, link: string | undefined): URL | undefined {
  if (link === undefined || !URL.canParse(link, request.url.href)) return undefined;
  const url = new URL(link, request.url);
  if ([request.url.protocol, "https:"].includes(url.protocol)) return url;
  throw failure({
    code: "server-refused",
    cause: `${nameOf(request)} leads on to ${shownUrl(url)}, which is not encrypted`,
    fix: "A gateway in front of the server may not be passing on X-Forwarded-Proto.",
  });
}

/** Each page of a list whose replies point to the next in a `Link` header. A refusal is the last page. */
export async function* pagesOf(first: HttpRequest, server: Server): AsyncIterable<HttpReply> {
  const seen = new Set<string>();
  for (let url: URL | undefined = first.url; url && !seen.has(url.href); ) {
    seen.add(url.href);
    const reply: HttpReply = await send({ ...first, url }, server);
    yield reply;
    const next = /<([^>]*)>[^,]*?;\s*rel="?next\b/.exec(reply.headers.link ?? "")?.[1];
    url = isSuccess(reply) ? linkIn(reply, next) : undefined;
  }
}
