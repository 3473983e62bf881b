import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import { errorCode, failure, messageOf } from "@bundlewright/core";
import { httpUrl } from "@bundlewright/protocol";

/** A request that the runtime turns down, with the status to answer. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, reason: string) {
    super(reason);
    this.status = status;
  }
}

/** The only text type that ConductR's JVM client reads. */
export function sendText(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, {
    "content-type": "text/plain; charset=UTF-8",
    "x-content-type-options": "nosniff",
  });
  response.end(`${text}\n`);
}

export interface Listener {
  readonly server: Server;
  readonly url: string;
}

export async function listen(
  handler: RequestListener,
  host: string,
  port: number,
  flag: string,
): Promise<Listener> {
  // A large upload on a slow link may take any time, as long as it moves.
  const server = createServer(
    { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 75_000 },
    handler,
  );
  try {
    await once(server.listen(port, host), "listening");
  } catch (thrown) {
    const why = errorCode(thrown) === "EADDRINUSE" ? "the port is in use" : messageOf(thrown);
    const fix = `Choose another port with ${flag}; 0 picks a free one.`;
    throw failure({ code: "listen-failed", cause: `cannot listen on ${host}:${port}: ${why}`, fix }, thrown);
  }
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("the server has no port");
  return { server, url: httpUrl(address.address, address.port) };
}

export async function close({ server }: Listener): Promise<void> {
  const closed = once(server.close(), "close");
  server.closeAllConnections();
  await closed;
}
