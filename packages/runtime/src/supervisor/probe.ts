import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:net";
import { errorCode, messageOf } from "@bundlewright/core";
import { INSTANCE_HOST, OTHER_LOOPBACK } from "./host.ts";

export interface Probe {
  /** `http://` or `tcp://`. */
  readonly url: URL;
  readonly timeoutMs: number;
  /** The `Host` header, for an app that turns away names that it does not know. */
  readonly hostHeader?: string;
  /** Whether a redirect is a failure. */
  readonly needs2xx?: boolean;
}

const REST_OF_REPLY_MS = 200;

export type Answer =
  { readonly complaint: string } | { readonly complaint?: undefined; readonly host: string };

/** An app that listens on "localhost" may get the other family of loopback, so that is tried too. */
export async function ask(probe: Probe): Promise<Answer> {
  const host = probe.url.hostname.replace(/^\[|\]$/g, "");
  try {
    return await askAt(host, probe);
  } catch (thrown) {
    const refused = { complaint: messageOf(thrown) };
    return host === INSTANCE_HOST && errorCode(thrown) === "ECONNREFUSED"
      ? askAt(OTHER_LOOPBACK, probe).catch(() => refused)
      : refused;
  }
}

async function askAt(
  host: string,
  { url, timeoutMs, hostHeader = url.host, needs2xx }: Probe,
): Promise<Answer> {
  const isHttp = url.protocol === "http:";
  const headers = { host: hostHeader, "user-agent": "bundlewright-check" };
  const connection = isHttp
    ? get(url, { hostname: host, agent: false, headers })
    : connect(Number(url.port), host);
  const timer = setTimeout(
    () => connection.destroy(new Error(`no answer in ${timeoutMs / 1000} s`)),
    timeoutMs,
  );
  try {
    const [response] = await once(connection, isHttp ? "response" : "connect");
    if (!isHttp || response.statusCode < (needs2xx ? 300 : 400)) {
      // Hanging up in mid-reply makes some servers log an error each time.
      if (isHttp)
        await once(response.resume(), "end", { signal: AbortSignal.timeout(REST_OF_REPLY_MS) }).catch(
          () => {},
        );
      return { host };
    }
    const { location } = response.headers;
    return { complaint: `status ${response.statusCode}${location ? `, to ${location}` : ""}` };
  } finally {
    clearTimeout(timer);
    connection.on("error", () => {}).destroy();
  }
}
