import { readdirSync } from "node:fs";
import { join } from "node:path";
import {
  errorCode,
  failure,
  parseJson,
  quote,
  readText,
  stateFolder,
  unlessAbsent,
} from "@bundlewright/core";
import {
  ANNOUNCEMENTS_FOLDER,
  type Announcement,
  announcement,
  DEFAULT_CONTROL_PORT,
  FINGERPRINT_VARIABLE,
  httpUrl,
  isLoopback,
  TOKEN_VARIABLE,
  URL_VARIABLE,
} from "@bundlewright/protocol";

export interface Connection {
  /** Ends in a slash, and comes before `v2/`. */
  readonly url: URL;
  readonly token: string | undefined;
  /** Of the only certificate to accept, as `sha256:` and 64 hex digits. Without it, the usual authorities decide. */
  readonly fingerprint?: string;
}

export interface AddressFlags {
  readonly host?: string;
  readonly port?: number;
  readonly scheme?: string;
  readonly basePath?: string;
  readonly fingerprint?: string;
}

const invalid = (cause: string, fix: string) => failure({ code: "connection-invalid", cause, fix });

/** Takes ours, and what OpenSSL and browsers show. */
function readFingerprint(text: string): string {
  const digits = text
    .trim()
    .replace(/^sha-?256( fingerprint)?[:=]/i, "")
    .replace(/[:\s]/g, "");
  if (/^[0-9a-f]{64}$/i.test(digits)) return `sha256:${digits.toLowerCase()}`;
  // Not shown: it may be the token, in the wrong place.
  throw invalid(
    "the fingerprint is not a SHA-256",
    'Copy it from what the runtime printed: "sha256:" and 64 hex digits.',
  );
}

export function connectionTo(address: string, given: string | undefined, pinned?: string): Connection {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    const shown = quote(address.replace(/[^/]*@/, ""));
    throw invalid(`${shown} is not the URL of a control API`, "Write it as http://127.0.0.1:9005.");
  }
  // A token that was pasted or read from a file often ends in a line break.
  const token = given?.trim() || undefined;
  if (token && !/^[ -~]+$/.test(token)) {
    throw invalid(
      "the token holds a character that no header can carry",
      "Copy it again from the runtime's token file.",
    );
  }
  if (token && url.protocol === "http:" && !isLoopback(url.hostname)) {
    const fix = "Use an https URL, or reach the host through a tunnel: ssh -L 9005:127.0.0.1:9005 HOST.";
    throw invalid(`the token would travel to ${url.host} unencrypted`, fix);
  }
  const fingerprint = pinned?.trim() ? readFingerprint(pinned) : undefined;
  if (fingerprint && url.protocol === "http:" && !isLoopback(url.hostname))
    throw invalid(`a fingerprint is given, but ${url.origin} has no certificate`, "Use an https URL.");
  return {
    url: new URL(url.pathname.replace(/(\/v2)?\/*$/, "/"), url.origin),
    token,
    ...(fingerprint && url.protocol === "https:" && { fingerprint }),
  };
}

/** Flags win over our variables, those over ConductR's, and those over a runtime on this machine. */
export function findConnection(flags: AddressFlags, env = process.env): Connection {
  const running = localRuntimes();
  const fingerprint = flags.fingerprint ?? env[FINGERPRINT_VARIABLE];
  const { url } = connectionTo(
    statedAddress({ ...flags, fingerprint }, env) ?? onlyAddress(running),
    undefined,
  );
  if (flags.scheme !== undefined) url.protocol = flags.scheme;
  if (flags.basePath !== undefined) url.pathname = flags.basePath;
  const local = isLoopback(url.hostname)
    ? running.find((one) => isSameRuntime(new URL(one.url), url))
    : undefined;
  return connectionTo(
    url.href,
    env[TOKEN_VARIABLE] || (local?.tokenFile && readText(local.tokenFile)),
    fingerprint,
  );
}

const isSameRuntime = (announced: URL, url: URL) =>
  announced.port === url.port && [announced.hostname, "localhost"].includes(url.hostname);

function statedAddress(flags: AddressFlags, env: NodeJS.ProcessEnv): string | undefined {
  const stated = env[URL_VARIABLE];
  if (stated && flags.host === undefined && flags.port === undefined) return stated;
  const host = flags.host ?? (env.CONDUCTR_HOST || env.CONDUCTR_IP || undefined);
  const port = flags.port ?? (env.CONDUCTR_PORT ? Number(env.CONDUCTR_PORT) : undefined);
  if (host === undefined && port === undefined) return undefined;
  const origin = httpUrl(host ?? "127.0.0.1", port ?? DEFAULT_CONTROL_PORT);
  const usual = flags.fingerprint && host !== undefined && !isLoopback(host) ? "https" : "http";
  const scheme = flags.scheme ?? (env.CONDUCTR_SCHEME || usual);
  return origin.replace(/^http/, scheme) + (env.CONDUCTR_BASE_PATH ?? "").replace(/^\/*/, "/");
}

function onlyAddress(running: readonly Announcement[]): string {
  const usual = httpUrl("127.0.0.1", DEFAULT_CONTROL_PORT);
  const urls = running.map(({ url }) => url);
  if (urls.length < 2 || urls.includes(usual)) return urls.length === 1 ? (urls[0] ?? usual) : usual;
  throw invalid(
    `several runtimes run on this machine: ${urls.join(", ")}`,
    `Choose one with --port or ${URL_VARIABLE}.`,
  );
}

function localRuntimes(): Announcement[] {
  const folder = join(stateFolder(), ANNOUNCEMENTS_FOLDER);
  return (unlessAbsent(folder, () => readdirSync(folder)) ?? [])
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => announcement.safeParse(parseJson(readText(join(folder, name)) ?? "")).data ?? [])
    .filter(({ pid }) => isAlive(pid));
}

/** A runtime that was killed leaves its announcement behind. */
function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (thrown) {
    return errorCode(thrown) === "EPERM";
  }
}
