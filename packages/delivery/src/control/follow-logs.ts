import { type LogEntry, MAX_ENTRIES, MAX_ORIGINAL_ENTRIES, matchRef } from "@bundlewright/protocol";
import type { ControlClient, EntryQuery } from "./client.ts";
import { newest } from "./newest.ts";
import { isOutage, pause } from "./outage.ts";

export interface FollowOptions {
  /** How many earlier lines to start with. Default: 10. */
  readonly lines?: number;
  /** Default: 1. */
  readonly pollSeconds?: number;
  /** Ends it, without an error. */
  readonly signal?: AbortSignal;
  /** Lines came faster than they could be read. Only a server that numbers them lets us say how many. */
  onSkipped?(count: number | undefined): void;
  /** The server has stopped answering. It is asked until it is back. */
  onOutage?(): void;
}

type Read = (query: EntryQuery) => Promise<LogEntry[]>;

interface News {
  readonly fresh: readonly LogEntry[];
  /** What the next reply is compared with. */
  readonly seen: readonly LogEntry[];
  readonly skipped: number | "unknown";
}

export async function* followLogs(
  client: ControlClient,
  ref: string,
  { lines = 10, pollSeconds = 1, signal, onSkipped, onOutage }: FollowOptions = {},
): AsyncIterable<LogEntry> {
  // A name would match two bundles as soon as the next version is loaded.
  const [only, ...others] = matchRef(ref, await client.list());
  const read: Read = (query) => client.logs(only && others.length === 0 ? only.bundleId : ref, query, signal);
  try {
    let seen: readonly LogEntry[] = await newest(read, Math.max(lines, MAX_ORIGINAL_ENTRIES));
    yield* seen.slice(Math.max(0, seen.length - lines));
    for (let isDown = false; !signal?.aborted; ) {
      await pause(pollSeconds * 1000, signal);
      const news = await newsSince(seen, read).catch((thrown) => {
        if (!isOutage(thrown)) throw thrown;
      });
      if (!news && !isDown) onOutage?.();
      isDown = !news;
      if (!news) continue;
      if (news.skipped !== 0) onSkipped?.(news.skipped === "unknown" ? undefined : news.skipped);
      seen = news.seen;
      yield* news.fresh;
    }
  } catch (thrown) {
    if (!signal?.aborted) throw thrown;
  }
}

const isSame = (a: LogEntry, b: LogEntry | undefined) =>
  a.timestamp === b?.timestamp && a.host === b.host && a.message === b.message;

async function newsSince(seen: readonly LogEntry[], read: Read): Promise<News> {
  const last = seen.at(-1);
  if (last?.sequence !== undefined) {
    // The last line is asked for again: if it is gone or different, the bundle was loaded anew and counts from 1.
    const reply = await read({ after: Math.max(0, last.sequence - 1), count: MAX_ENTRIES });
    const [first] = reply;
    const goesOn = first && (first.sequence !== last.sequence || isSame(last, first));
    return goesOn ? bySequence(last.sequence, reply) : bySequence(0, await read(EVERYTHING));
  }
  const reply = await read({ count: MAX_ORIGINAL_ENTRIES });
  // An empty log did not show that this server numbers its lines.
  if (!last && reply[0]?.sequence !== undefined) return bySequence(0, await read(EVERYTHING));
  return byOverlap(seen, reply);
}

const EVERYTHING: EntryQuery = { after: 0, count: MAX_ENTRIES };

function bySequence(after: number, reply: readonly LogEntry[]): News {
  const fresh = reply.filter(({ sequence = 0 }) => sequence > after);
  const skipped = (fresh[0]?.sequence ?? after + 1) - after - 1;
  return { fresh, seen: reply.slice(-1), skipped };
}

function byOverlap(seen: readonly LogEntry[], reply: readonly LogEntry[]): News {
  if (reply.length === 0) return { fresh: [], seen, skipped: 0 };
  let overlap = Math.min(seen.length, reply.length);
  while (overlap > 0 && !seen.slice(-overlap).every((entry, at) => isSame(entry, reply[at]))) overlap--;
  const isFull = reply.length >= MAX_ORIGINAL_ENTRIES;
  return { fresh: reply.slice(overlap), seen: reply, skipped: overlap === 0 && isFull ? "unknown" : 0 };
}
