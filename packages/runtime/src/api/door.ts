import { hash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isLoopback } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";

/** Whoever gets past this can run code on the host. */
export function admit({ headers }: IncomingMessage, token: string | undefined): void {
  if (token !== undefined) {
    const digest = (text: string) => hash("sha256", text, "buffer");
    if (!timingSafeEqual(digest(offeredToken(headers.authorization)), digest(token))) {
      throw new Refusal(401, headers.authorization ? "the token is wrong" : "the control API needs a token");
    }
    // With no token to ask for, keep out web pages: any of them can post a form to loopback.
  } else if (headers.origin !== undefined || !isLoopback((headers.host ?? "").replace(/:\d+$/, ""))) {
    throw new Refusal(403, "without a token, the control API answers only programs on this machine");
  }
}

/** Basic, with the token as password, is what ConductR's command line can send. */
function offeredToken(authorization = ""): string {
  const [, scheme = "", value = ""] = /^(\S+) +(.*)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() === "bearer") return value;
  if (scheme.toLowerCase() !== "basic") return "";
  const pair = Buffer.from(value, "base64").toString();
  return pair.includes(":") ? pair.slice(pair.indexOf(":") + 1) : "";
}
