import type { ServerResponse } from "node:http";
import { Refusal } from "../http.ts";

export type SendEvent = (event: string, data: string) => void;

const HEARTBEAT_MS = 1000;
const MAX_STREAMS = 1000;
const MAX_UNREAD_BYTES = 1_000_000;

let open = 0;

/**
 * Streams events until the client leaves. `subscribe` gives the function that ends the subscription.
 * ConductR's command line looks at its clock only when a frame comes, so empty ones come all the time.
 */
export function streamEvents(
  response: ServerResponse,
  subscribe: (send: SendEvent) => () => void = () => () => {},
): void {
  if (open >= MAX_STREAMS) throw new Refusal(503, `${MAX_STREAMS} event streams are open already`);
  if (response.destroyed) return;
  open++;
  function write(text: string): void {
    if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
    else response.write(text);
  }
  response.writeHead(200, {
    "content-type": "text/event-stream",
    "cache-control": "no-store",
    "x-accel-buffering": "no",
  });
  write("\n\n");
  const heartbeat = setInterval(write, HEARTBEAT_MS, "\n\n");
  const unsubscribe = subscribe((event, data) => write(`data:${data}\nevent:${event}\n\n`));
  response.on("close", () => {
    open--;
    clearInterval(heartbeat);
    unsubscribe();
  });
}

/** The values of a parameter that may repeat, or hold several with commas between. Empty means all. */
export function filterIn(
  query: URLSearchParams,
  name: string,
  known: readonly string[],
): (value: string) => boolean {
  const wanted = query.getAll(name).flatMap((value) => value.toLowerCase().split(","));
  if (wanted.some((value) => !known.includes(value)))
    throw new Refusal(400, `"${name}" must be one of ${[...new Set(known)].join(", ")}`);
  return (value) => wanted.length === 0 || wanted.includes(value);
}
