import type { IncomingMessage } from "node:http";

/** These belong to one connection (RFC 9110, 7.6.1). Node has answered `Expect` already. */
const HOP_BY_HOP = new Set([
  "connection",
  "keep-alive",
  "proxy-connection",
  "te",
  "transfer-encoding",
  "upgrade",
  "trailer",
  "expect",
]);
/** The proxy sets these, so a client's own are dropped. */
const FORWARDING = new Set([
  "host",
  "x-forwarded-for",
  "x-forwarded-host",
  "x-forwarded-proto",
  "x-forwarded-port",
  "x-real-ip",
  "forwarded",
]);
const NONE = new Set<string>();

/** Of names and values in turn, keeps their order, case and repeats. */
export function endToEnd(raw: readonly string[], alsoDropped: ReadonlySet<string> = NONE): string[] {
  const kept: string[] = [];
  let named: string[] | undefined;
  for (let at = 0; at < raw.length; at += 2) {
    const name = raw[at] ?? "";
    const value = raw[at + 1] ?? "";
    const lower = name.toLowerCase();
    if (lower === "connection" && !/^(keep-alive|close)$/i.test(value))
      named = [...(named ?? []), ...value.toLowerCase().split(/\s*,\s*/)];
    if (!HOP_BY_HOP.has(lower) && !alsoDropped.has(lower)) kept.push(name, value);
  }
  // A client could otherwise make a body look like the next request.
  const dropped = named && new Set(named.filter((name) => name !== "content-length"));
  return dropped ? endToEnd(kept, dropped) : kept;
}

/** With `trusts`, the proxy stands behind another, whose word on the client is passed on. */
export function requestHeaders(
  { rawHeaders, headers, socket }: IncomingMessage,
  host: string | undefined,
  trusts: boolean,
): string[] {
  const client = socket.remoteAddress?.replace(/^::ffff:/, "") ?? "";
  const told = (name: string) => (trusts ? headers[name]?.toString() : undefined);
  const earlier = headers["x-forwarded-for"];
  const sent = endToEnd(rawHeaders, FORWARDING);
  if (host) sent.push("Host", host, "X-Forwarded-Host", told("x-forwarded-host") ?? host);
  sent.push("X-Forwarded-For", earlier ? `${earlier}, ${client}` : client);
  sent.push("X-Forwarded-Proto", told("x-forwarded-proto") ?? ("encrypted" in socket ? "https" : "http"));
  sent.push("X-Real-IP", told("x-real-ip") ?? client);
  for (const name of trusts ? ["X-Forwarded-Port", "Forwarded"] : []) {
    const value = told(name.toLowerCase());
    if (value) sent.push(name, value);
  }
  return sent;
}
