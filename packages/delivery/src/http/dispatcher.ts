import { failure } from "@bundlewright/core";
import { Agent, type Dispatcher, EnvHttpProxyAgent } from "undici";
import { keepSecret } from "./refusal.ts";

const TIMEOUT_VARIABLE = "BUNDLEWRIGHT_HTTP_TIMEOUT";
const DEFAULT_SILENCE_SECONDS = 120;

/** How long a transfer may stand still. undici starts this clock anew with each piece sent or received. */
export function silenceMs(): number {
  const text = process.env[TIMEOUT_VARIABLE]?.trim();
  const seconds = text ? Number(text) : DEFAULT_SILENCE_SECONDS;
  if (seconds > 0 && seconds <= 86_400) return seconds * 1000;
  const cause = `${TIMEOUT_VARIABLE} is not a number of seconds`;
  throw failure({
    code: "variable-invalid",
    cause,
    fix: `Set it to a number such as ${DEFAULT_SILENCE_SECONDS}.`,
  });
}

interface Proxy {
  readonly variable: string;
  readonly url: URL;
}

function proxyIn(name: string): Proxy | undefined {
  const variable = [name.toLowerCase(), name].find((one) => process.env[one]?.trim());
  const text = variable && process.env[variable]?.trim();
  if (!variable || !text) return undefined;
  // curl takes a bare host and port.
  const whole = text.includes("://") ? text : `http://${text}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (url && /^https?:$/.test(url.protocol)) {
    keepSecret(url.password);
    return { variable, url };
  }
  const cause = `${variable} is not the URL of an HTTP proxy`;
  throw failure({ code: "variable-invalid", cause, fix: "Write it as http://HOST:PORT, or unset it." });
}

/** What to add to the advice when a request that may have gone through a proxy got no answer. */
export function proxyAdvice(url: URL): string {
  const proxy = (url.protocol === "https:" ? proxyIn("HTTPS_PROXY") : undefined) ?? proxyIn("HTTP_PROXY");
  if (!proxy) return "";
  return ` ${proxy.variable} names the proxy ${proxy.url.origin}: check it, or put ${url.hostname} in NO_PROXY.`;
}

/** Stated, or NODE_TLS_REJECT_UNAUTHORIZED would hand tokens to anyone on the way. */
const TLS = { rejectUnauthorized: true };

const byProxies = new Map<string, Dispatcher>();
let direct: Dispatcher | undefined;

// Idle connections do not keep the process alive, so these agents need no closing.
export function directDispatcher(): Dispatcher {
  direct ??= new Agent({ connect: TLS });
  return direct;
}

export function proxyOptions(): EnvHttpProxyAgent.Options {
  const [httpProxy = "", httpsProxy = ""] = ["HTTP_PROXY", "HTTPS_PROXY"].map(
    (name) => proxyIn(name)?.url.href,
  );
  // Many proxies allow a tunnel to port 443 only, so plain requests are handed over as they are.
  return { httpProxy, httpsProxy, proxyTunnel: false };
}

export function proxiedDispatcher(): Dispatcher {
  const options = proxyOptions();
  const key = JSON.stringify(options);
  const dispatcher =
    byProxies.get(key) ?? new EnvHttpProxyAgent({ ...options, connect: TLS, requestTls: TLS, proxyTls: TLS });
  byProxies.set(key, dispatcher);
  return dispatcher;
}
