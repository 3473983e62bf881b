import { setTimeout as sleep } from "node:timers/promises";
import { complaintOf, type Probes } from "./check.ts";
import type { Address, Addresses } from "./host.ts";
import { ask, type Probe } from "./probe.ts";

const FAILURES_BEFORE_SICK = 3;
const PAUSE_AFTER_FAILURE_MS = 1000;

const connecting = ({ host, port }: Address): Probe => ({
  url: new URL(`tcp://${host}:${port}`),
  timeoutMs: 5000,
});

/** Finds where a started instance really listens. `probes` are of the endpoints that accept connections. */
export async function locate(given: Addresses): Promise<{ addresses: Addresses; probes: Probe[] }> {
  const found = await Promise.all(
    Object.entries(given).map(async ([name, address]) => {
      const answer = address.protocol === "udp" ? undefined : await ask(connecting(address));
      return { name, address, host: answer && "host" in answer ? answer.host : undefined };
    }),
  );
  return {
    addresses: Object.fromEntries(
      found.map(({ name, address, host = address.host }) => [name, { ...address, host }]),
    ),
    probes: found.filter(({ host }) => host).map(({ address }) => connecting(address)),
  };
}

/** Repeats the checks, and resolves to the complaint once they fail several times in a row. Rejects when aborted. */
export async function untilSick(
  checks: readonly Probes[],
  intervalMs: number,
  signal: AbortSignal,
): Promise<string> {
  for (let failures = 0; ; ) {
    await sleep(failures > 0 ? Math.min(intervalMs, PAUSE_AFTER_FAILURE_MS) : intervalMs, undefined, {
      signal,
    });
    const complaint = (await Promise.all(checks.map(complaintOf))).find(Boolean);
    failures = complaint ? failures + 1 : 0;
    if (complaint && failures >= FAILURES_BEFORE_SICK) return complaint;
  }
}
