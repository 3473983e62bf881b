import { type BundlewrightError, failure } from "@bundlewright/core";
import type { HttpReply, HttpRequest, Server } from "./request.ts";

const MAX_REASON = 2000;
/** Hiding anything shorter would give it away by what is missing from ordinary words. */
const SHORTEST_SECRET = 6;
const secrets = new Set<string>();

/** Keeps a credential out of every later message, also where a server repeats it. */
export function keepSecret<T extends string | undefined>(secret: T): T {
  if (secret !== undefined && secret.length >= SHORTEST_SECRET) secrets.add(secret);
  return secret;
}

export const withoutSecrets = (text: string): string =>
  [...secrets].reduce((rest, secret) => rest.replaceAll(secret, "***"), text);

export const basicLogin = (username: string, password: string): string =>
  `Basic ${keepSecret(Buffer.from(`${username}:${keepSecret(password)}`).toString("base64"))}`;

/** Without login and query, either of which can be a credential. */
export const shownUrl = ({ origin, pathname }: URL): string => origin + pathname;
export const nameOf = ({ method, url }: HttpRequest): string => `${method} ${shownUrl(url)}`;

/** Gateways answer with a page, whose title is all that it has to say. */
const titleOf = (text: string) => /^\s*<(?:!doctype )?html.*?<title>(.*?)<\/title>/is.exec(text)?.[1];

export function describeReply({ request, status, text }: HttpReply, server: Server): string {
  const whole = server.reasonIn?.(text) ?? titleOf(text.slice(0, MAX_REASON)) ?? text;
  const reason = withoutSecrets(whole).trim().slice(0, MAX_REASON);
  return `${nameOf(request)} answered ${status}${reason ? `: ${reason}` : ""}`;
}

export const refusal = (reply: HttpReply, server: Server, fix: string): BundlewrightError =>
  failure({ code: "server-refused", cause: describeReply(reply, server), fix });

/** For a reply that reports success and is not what the protocol has there. */
export const strangeReply = ({ request, status }: HttpReply, kind: string, fix: string): BundlewrightError =>
  failure({
    code: "server-refused",
    cause: `${nameOf(request)} answered ${status}, but not as ${kind} does`,
    fix,
  });
