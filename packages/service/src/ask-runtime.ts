import { type IncomingHttpHeaders, type IncomingMessage, request } from "node:http";
import { text } from "node:stream/consumers";

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/** The URL of one of the runtime's APIs. Undefined outside a runtime, which is where BUNDLE_ID is unset. */
export const apiUrl = (variable: "CONDUCTR_STATUS" | "SERVICE_LOCATOR"): string | undefined =>
  (process.env.BUNDLE_ID && process.env[variable]) || undefined;

export const unexpected = ({ status, body }: Reply): Error =>
  new Error(`status ${status} ${body.slice(0, 200)}`.trim());

/** Whatever goes wrong, in `read` too, becomes an error that names the request. */
export async function askRuntime<T>(
  method: string,
  url: string,
  seconds: number,
  read: (reply: Reply) => T,
): Promise<T> {
  const signal = AbortSignal.timeout(seconds * 1000);
  try {
    // Not `fetch` or the global agent: an app may have pointed those at an outbound proxy.
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url, { method, agent: false, signal }, resolve).on("error", reject).end();
    });
    return read({ status: response.statusCode ?? 0, headers: response.headers, body: await text(response) });
  } catch (cause) {
    const message = cause instanceof Error ? cause.message : String(cause);
    const why = signal.aborted ? `no answer in ${seconds} s` : message;
    throw new Error(`${method} ${url} failed: ${why}`, { cause });
  }
}
