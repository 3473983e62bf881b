import type { IncomingMessage } from "node:http";
import { quote } from "@bundlewright/core";
import { isLoopback, type RouteSpec } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import type { Caller, Tokens } from "../store/tokens.ts";

/** Whoever gets past this can run code on the host. Without `tokens`, every local program may. */
export function admit(
  { headers }: IncomingMessage,
  tokens: Tokens | undefined,
  access: RouteSpec["access"],
): Caller {
  // Such a route checks the signature itself.
  if (access === "signature") return { bundles: [] };
  if (!tokens) {
    // Keeps out web pages: any of them can post a form to loopback.
    if (headers.origin === undefined && isLoopback((headers.host ?? "").replace(/:\d+$/, ""))) return {};
    throw new Refusal(403, "without a token, the control API answers only programs on this machine");
  }
  const caller = tokens.identify(offeredToken(headers.authorization));
  if (!caller)
    throw new Refusal(401, headers.authorization ? "the token is wrong" : "the control API needs a token");
  if (access !== "deploy token") refuseDeployToken(caller);
  return caller;
}

export function refuseDeployToken({ bundles }: Caller): void {
  if (bundles) throw new Refusal(403, "this needs the runtime's own token, not a deploy token");
}

export const mayUse = ({ bundles }: Caller, name: string): boolean => bundles?.includes(name) ?? true;

export function refuseOtherName(caller: Caller, name: string): void {
  if (mayUse(caller, name)) return;
  throw new Refusal(
    403,
    `the token ${quote(caller.label)} is for ${caller.bundles?.join(", ")}, not for ${quote(name)}`,
  );
}

/** Basic, with the token as password, is what ConductR's command line can send. */
function offeredToken(authorization = ""): string {
  const [, scheme = "", value = ""] = /^(\S+) +(.*)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() === "bearer") return value;
  if (scheme.toLowerCase() !== "basic") return "";
  const pair = Buffer.from(value, "base64").toString();
  return pair.includes(":") ? pair.slice(pair.indexOf(":") + 1) : "";
}
