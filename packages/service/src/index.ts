import { request } from "node:http";

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Where to listen for an endpoint of the bundle. Undefined outside a runtime. */
export function bindAddress(endpoint = "web"): Address | undefined {
  const prefix = endpoint.toUpperCase().replace(/\W/g, "_");
  const host = process.env[`${prefix}_BIND_IP`];
  const port = process.env[`${prefix}_BIND_PORT`];
  return host && port ? { host, port: Number(port) } : undefined;
}

/**
 * Tells the runtime that this instance may get traffic, for a bundle with `checks: []`.
 * Resolves to false outside a runtime, and rejects if the runtime does not accept it.
 */
export function signalStarted(): Promise<boolean> {
  const { CONDUCTR_STATUS, BUNDLE_ID } = process.env;
  if (!CONDUCTR_STATUS || !BUNDLE_ID) return Promise.resolve(false);
  const url = `${CONDUCTR_STATUS}/bundles/${BUNDLE_ID}?isStarted=true`;
  return new Promise((resolve, reject) => {
    const fail = (why: string) => reject(new Error(`PUT ${url} failed: ${why}`));
    const options = { method: "PUT", agent: false, signal: AbortSignal.timeout(30_000) };
    request(url, options, (response) => {
      const { statusCode = 0 } = response.resume();
      if (statusCode >= 200 && statusCode < 300) resolve(true);
      else fail(`status ${statusCode}`);
    })
      .on("error", ({ message }) => fail(message))
      .end();
  });
}
