import { stripVTControlCharacters } from "node:util";
import { followLogs, newest } from "@bundlewright/delivery";
import { type LogEntry, MAX_ENTRIES, MAX_ORIGINAL_ENTRIES } from "@bundlewright/protocol";
import { type ControlFlags, clientOf } from "../control-flags.ts";
import { count, printNote, printResult, table } from "../output.ts";

interface Flags extends ControlFlags {
  readonly lines?: number;
  readonly date?: boolean;
  readonly utc?: boolean;
  readonly followPollPeriod?: number;
}

export async function logsCommand(ref: string, flags: Flags): Promise<void> {
  if (flags.follow) return follow(ref, flags);
  const client = clientOf(flags);
  const logs = await newest((query) => client.logs(ref, query), flags.lines);
  noteLimit(logs, flags);
  printEntries(
    flags,
    { logs },
    ["TIME", "INSTANCE", "MESSAGE"],
    logs.map((entry) => cellsOf(entry, flags)),
  );
}

export async function eventsCommand(ref: string, flags: Flags): Promise<void> {
  const client = clientOf(flags);
  const events = await newest((query) => client.events(ref, query), flags.lines);
  noteLimit(events, flags);
  const rows = events.map(
    ({ timestamp, event, description }): Cells => [timeOf(timestamp, flags), event, description],
  );
  printEntries(flags, { events }, ["TIME", "EVENT", "DESCRIPTION"], rows);
}

async function follow(ref: string, flags: Flags): Promise<void> {
  const stop = new AbortController();
  // As with `bundlewright logs -f shop | grep -m 1 ready`.
  process.stdout.on("error", () => stop.abort());
  const entries = followLogs(clientOf(flags), ref, {
    lines: flags.lines,
    pollSeconds: flags.followPollPeriod,
    signal: stop.signal,
    onSkipped: (lines) =>
      printNote(
        `${lines === undefined ? "May have skipped lines" : `Skipped ${count(lines, "line")}`}: they came too fast.`,
      ),
    onOutage: () => printNote("The runtime does not answer. Still trying."),
  });
  for await (const entry of entries) printEntries(flags, entry, undefined, [cellsOf(entry, flags)]);
}

type Cells = readonly [time: string, source: string, text: string];

const cellsOf = ({ timestamp, host, pid, message }: LogEntry, flags: Flags): Cells => [
  timeOf(timestamp, flags),
  String(pid ?? host),
  message,
];

function printEntries(
  flags: Flags,
  result: unknown,
  titles: Cells | undefined,
  entries: readonly Cells[],
): void {
  // Further lines of one entry are indented, so that none can pass for an entry of its own.
  const rows = entries.flatMap(([time, source, text]) =>
    stripVTControlCharacters(text)
      .replace(/\r?\n?$/, "")
      .split(/\r?\n/)
      .map((line, at): Cells => (at === 0 ? [time, source, line] : ["", "", line])),
  );
  // The text stays out of the table, where one long line would have every other padded to its length.
  const all = titles ? [titles, ...rows] : rows;
  const heads = table(all.map(([time, source]) => [time, source, "|"]));
  const lines = all.map(([, , text], at) => (heads[at]?.slice(0, -1) + text).trimEnd());
  printResult(flags, result, flags.quiet ? rows.map(([, , text]) => text) : lines);
}

function noteLimit(entries: readonly { readonly sequence?: number }[], { lines = 0 }: Flags): void {
  const limit = entries[0]?.sequence === undefined ? MAX_ORIGINAL_ENTRIES : MAX_ENTRIES;
  if (lines > limit && entries.length === limit) printNote(`The server gives only the newest ${limit}.`);
}

function timeOf(timestamp: string, { date, utc }: Flags): string {
  const shown = (time: Date) =>
    new Date(time.getTime() - (utc ? 0 : time.getTimezoneOffset() * 60_000)).toJSON()?.split(/[T.]/) ?? [];
  const [day, clock] = shown(new Date(timestamp));
  if (clock === undefined) return timestamp;
  return `${date || day !== shown(new Date())[0] ? `${day} ` : ""}${clock}${utc ? "Z" : ""}`;
}
