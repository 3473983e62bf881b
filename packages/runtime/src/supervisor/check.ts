import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { type Descriptor, endpointPrefix, ownAnnotations, quote } from "@bundlewright/core";
import type { Environment } from "./environment.ts";
import { ask, type Probe } from "./probe.ts";

interface Polled extends Probe {
  readonly patienceMs: number;
}

export interface Probes {
  readonly probes: readonly Probe[];
  readonly needsAll: boolean;
}

/** What a `check` component asks for. */
export interface Check extends Probes {
  readonly initialDelayMs: number;
  readonly probes: readonly Polled[];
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

const AFTER_CONTAINERS = /^docker\+/;

/** A share of the time that has passed, so that a start is noticed soon after it happens. */
const pauseAfter = (elapsedMs: number) => Math.min(Math.max(10, elapsedMs / 25), 500);

/** `check` is not a program in the bundle: the runtime supplies it. */
export const isCheck = (command: readonly string[]): boolean => command[0] === "check";

/** For a word that no shell will see. */
export const expand = (word: string, env: Environment): string =>
  word.replace(/\\\$|\$(?:(\w+)|\{(\w+)\})/g, (all, bare, braced) =>
    all === "\\$" ? "$" : (env[bare ?? braced] ?? ""),
  );

/** How many seconds its `docker+` addresses allow the bundle's containers to start. Undefined if it has none. */
export function containerWaitOf({ components }: Descriptor): number | undefined {
  const waits = Object.values(components)
    .flatMap(({ startCommand }) => (isCheck(startCommand) ? startCommand : []))
    .filter((word) => AFTER_CONTAINERS.test(word))
    .map((word) => Number(/[?&]docker-timeout=([\d.]+)/.exec(word)?.[1]) || Number.POSITIVE_INFINITY);
  return waits.length > 0 ? Math.max(...waits) : undefined;
}

export function parseCheck(command: readonly string[], env: Environment, descriptor: Descriptor): Check {
  const args = command.slice(1).map((word) => expand(word.replace(AFTER_CONTAINERS, ""), env));
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const timeoutMs = (Number(values["connection-timeout"]) || 5) * 1000;
  const { health, healthHost, hosts = {} } = ownAnnotations(descriptor);
  const hostAt = (port: string) =>
    Object.entries(hosts).find(([name]) => env[`${endpointPrefix(name)}_BIND_PORT`] === port)?.[1][0];
  const probes = positionals
    .map(parseAddress)
    // A UDP port cannot be probed.
    .filter(({ url }) => url.protocol !== "udp:")
    .map(({ url, patienceMs }) => ({
      url,
      patienceMs,
      timeoutMs,
      hostHeader: healthHost ?? hostAt(url.port),
      // ConductR's checks let a redirect pass. One from a health path shows that the path was never reached.
      needs2xx: health !== undefined,
    }));
  return { initialDelayMs: Number(values["initial-delay"]) * 1000, probes, needsAll: !values["any-address"] };
}

/** Resolves once the addresses answer, and rejects with the last answer when the retries run out. */
export async function runCheck(
  { initialDelayMs, probes, needsAll }: Check,
  { signal, onAnswer }: Watcher,
): Promise<void> {
  await sleep(initialDelayMs, undefined, { signal });
  const done = new AbortController();
  const polls = probes.map((probe) =>
    poll(probe, { signal: AbortSignal.any([signal, done.signal]), onAnswer }),
  );
  try {
    if (needsAll || polls.length === 0) await Promise.all(polls);
    else await Promise.any(polls).catch(() => Promise.all(polls));
  } finally {
    done.abort();
  }
}

/** One try of each address. Gives what is wrong, if anything. */
export async function complaintOf({ probes, needsAll }: Probes): Promise<string | undefined> {
  const answers = await Promise.all(probes.map(async (probe) => ({ probe, ...(await ask(probe)) })));
  const bad = answers.filter(({ complaint }) => complaint !== undefined);
  const [first] = bad;
  return first && (needsAll || bad.length === probes.length)
    ? `${first.probe.url.href} gave ${first.complaint}`
    : undefined;
}

function parseAddress(text: string): { url: URL; patienceMs: number } {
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
async function poll(probe: Polled, { signal, onAnswer }: Watcher): Promise<void> {
  const { url, patienceMs } = probe;
  for (
    const start = performance.now();
    ;
    await sleep(pauseAfter(performance.now() - start), undefined, { signal })
  ) {
    const { complaint } = await ask(probe);
    if (complaint === undefined) return;
    onAnswer(`${url.href} gave ${complaint}`);
    if (performance.now() - start >= patienceMs)
      throw new Error(`${url.href} was not ready in ${patienceMs / 1000} s: ${complaint}`);
  }
}
