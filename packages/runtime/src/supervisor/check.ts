import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { messageOf, quote } from "@bundlewright/core";

interface Address {
  readonly url: URL;
  readonly patienceMs: number;
}

interface Watcher {
  readonly signal: AbortSignal;
  /** Called after each try that fails. */
  onAnswer(answer: string): void;
}

const OPTIONS = {
  "initial-delay": { type: "string", default: "0" },
  "connection-timeout": { type: "string", default: "5" },
  "any-address": { type: "boolean", default: false },
} as const;

const LONGEST_PAUSE_MS = 500;

/** `check` is not a program in the bundle: the runtime supplies it. */
export const isCheck = (command: readonly string[]): boolean => command[0] === "check";

/** Resolves once the addresses answer, and rejects with the last answer when the retries run out. */
export async function runCheck(command: readonly string[], env: Record<string, string>, watcher: Watcher) {
  const { signal } = watcher;
  const args = command
    .slice(1)
    .map((word) => word.replace(/\$(?:(\w+)|\{(\w+)\})/g, (_, bare, braced) => env[bare ?? braced] ?? ""));
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  // A UDP port cannot be probed.
  const addresses = positionals.map(parseAddress).filter(({ url }) => url.protocol !== "udp:");
  await sleep(Number(values["initial-delay"]) * 1000, undefined, { signal });
  const timeoutMs = (Number(values["connection-timeout"]) || 5) * 1000;
  const polls = addresses.map((address) => poll(address, timeoutMs, watcher));
  if (!values["any-address"] || polls.length === 0) await Promise.all(polls);
  else await Promise.any(polls).catch(() => Promise.all(polls));
}

function parseAddress(text: string): Address {
  if (!/^(http|tcp|udp):\/\//.test(text) || !URL.canParse(text)) {
    throw new Error(`its check names ${quote(text)}, which is no http:// or tcp:// address`);
  }
  const url = new URL(text);
  const number = (name: string, otherwise: number) => Number(url.searchParams.get(name) ?? otherwise) || 0;
  const patienceMs = number("retry-count", 6) * number("retry-delay", 10) * 1000;
  // Not through searchParams, which would encode the rest of the query anew.
  url.search = url.search
    .slice(1)
    .split("&")
    .filter((pair) => !/^(retry-count|retry-delay|docker-timeout)=/.test(pair))
    .join("&");
  return { url, patienceMs };
}

/** Allows the time that the retries add up to, but asks more often: most apps are up in a moment. */
async function poll(
  { url, patienceMs }: Address,
  timeoutMs: number,
  { signal, onAnswer }: Watcher,
): Promise<void> {
  const deadline = performance.now() + patienceMs;
  for (let pause = 20; ; pause = Math.min(pause * 1.3, LONGEST_PAUSE_MS)) {
    const complaint = await probe(url, timeoutMs).catch(messageOf);
    if (complaint === undefined) return;
    onAnswer(`${url.href} gave ${complaint}`);
    if (performance.now() >= deadline)
      throw new Error(`${url.href} was not ready in ${patienceMs / 1000} s: ${complaint}`);
    await sleep(pause, undefined, { signal });
  }
}

async function probe(url: URL, timeoutMs: number): Promise<string | undefined> {
  const isHttp = url.protocol === "http:";
  const connection = isHttp
    ? get(url, { agent: false })
    : connect(Number(url.port), url.hostname.replace(/^\[|\]$/g, ""));
  const timer = setTimeout(() => connection.destroy(new Error("no answer")), timeoutMs);
  try {
    const [response] = await once(connection, isHttp ? "response" : "connect");
    return response?.statusCode >= 400 ? `status ${response.statusCode}` : undefined;
  } finally {
    clearTimeout(timer);
    connection.on("error", () => {}).destroy();
  }
}
