import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { BundlewrightError, messageOf } from "@bundlewright/core";
import { ROUTES, type RouteName, type RouteSpec } from "@bundlewright/protocol";
import { decodeSegment, Refusal, sendJson, sendText, splitTarget } from "../http.ts";
import type { Tokens } from "../store/tokens.ts";
import type { Handlers } from "./call.ts";
import { admit } from "./door.ts";

export interface ControlOptions {
  readonly handlers: Promise<Handlers>;
  /** Undefined lets every local program in. */
  readonly tokens: Tokens | undefined;
  log(line: string): void;
}

const PATTERNS = Object.entries<RouteSpec>(ROUTES).map(([name, { method, path, access }]) => ({
  name: name as RouteName,
  method,
  access,
  pattern: new RegExp(`^/v2/${path.replace(/\{\w+\}/g, "([^/]+)")}/?$`),
}));

export function controlApi({ handlers, tokens, log }: ControlOptions): RequestListener {
  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path, search] = splitTarget(request.url ?? "");
    const matches = PATTERNS.filter(({ pattern }) => pattern.test(path));
    const route = matches.find(({ method }) => method === request.method);
    const caller = admit(request, tokens, route ? route.access : "deploy token");
    if (!route) {
      if (matches.length > 0)
        response.setHeader("allow", [...new Set(matches.map(({ method }) => method))].join(", "));
      throw new Refusal(matches.length > 0 ? 405 : 404, `there is no route ${request.method} ${path}`);
    }
    if (request.headers.expect && route.access !== "signature") response.writeContinue();
    const subject = decodeSegment(route.pattern.exec(path)?.[1] ?? "");
    const value = await (await handlers)[route.name]({
      request,
      response,
      subject,
      caller,
      query: new URLSearchParams(search),
    });
    if (value !== undefined) sendJson(response, value);
  }

  return (request, response) => {
    answer(request, response).catch((thrown) => {
      if (response.headersSent) return void response.destroy();
      const status = statusOf(thrown);
      if (status === 500) log(thrown instanceof BundlewrightError ? thrown.message : String(thrown?.stack));
      if (status === 401) response.setHeader("www-authenticate", 'Basic realm="bundlewright"');
      sendText(response, status, messageOf(thrown));
    });
  };
}

function statusOf(thrown: unknown): number {
  if (thrown instanceof Refusal) return thrown.status;
  const isSendersFault =
    thrown instanceof BundlewrightError &&
    !thrown.problems.some(({ code }) => /^(read|write)-failed$/.test(code));
  return isSendersFault ? 400 : 500;
}
