import type { IncomingMessage, ServerResponse } from "node:http";
import type { RouteName } from "@bundlewright/protocol";
import type { Caller } from "../store/tokens.ts";

export interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The segment that stands for the part in braces, decoded. */
  readonly subject: string;
  readonly query: URLSearchParams;
  readonly caller: Caller;
}

/** Gives a value to send as JSON, or undefined once it has begun a reply of its own. */
export type Handler = (call: Call) => unknown;
export type Handlers = Record<RouteName, Handler>;
