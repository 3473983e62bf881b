import { failure } from "@bundlewright/core";
import type { Located } from "./locator.ts";

const USUAL_PORTS = new Map([
  ["http:", 80],
  ["https:", 443],
]);

/** Reads `NAME=URL` pairs, for services that are not bundles. */
export function externalServices(pairs: readonly string[]): Map<string, Located[]> {
  const services = new Map<string, Located[]>();
  for (const pair of pairs) {
    const [, name, text = ""] = /^([^=/]+)=(.*)$/.exec(pair) ?? [];
    const url = URL.canParse(text) ? new URL(text) : undefined;
    const port = Number(url?.port) || USUAL_PORTS.get(url?.protocol ?? "");
    if (name === undefined || !url?.hostname || !port || url.username) {
      const fix = "Write it as --service db=tcp://10.0.0.5:5432, with no login.";
      throw failure({
        code: "service-invalid",
        cause: "--service needs a name, and a URL with a host and a port",
        fix,
      });
    }
    const located = {
      protocol: url.protocol.slice(0, -1),
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port,
      path: url.pathname.replace(/\/$/, "") || undefined,
    };
    services.set(name, [...(services.get(name) ?? []), located]);
  }
  return services;
}
