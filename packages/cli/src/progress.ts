import { formatSize } from "@bundlewright/core";

const WIDTH = 24;
const REDRAW_MS = 80;
const CLEAR_LINE = "\r\x1b[K";

let drawnAt: number | undefined;

/** One line that is drawn over itself. Only on a terminal, so logs stay clean. */
export function drawProgress({
  verb = "Packing",
  name,
  done,
  total,
}: {
  verb?: string;
  name: string;
  done: number;
  total?: number;
}): void {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === "dumb") return;
  if (drawnAt !== undefined && performance.now() - drawnAt < REDRAW_MS) return;
  drawnAt = performance.now();
  const short = name.replace(/^.*\/|-[0-9a-f]{64}\.zip$|\p{Cc}/gu, "").slice(0, 28);
  const columns = (stderr.columns || 80) - 1;
  const amount = total === undefined ? formatSize(done) : `${formatSize(done)} of ${formatSize(total)}`;
  const width = total === undefined ? 0 : Math.min(WIDTH, columns - `${verb} ${short} [] ${amount}`.length);
  const bar =
    width > 4
      ? `[${"#".repeat(Math.round(width * Math.min(1, done / (total || 1)))).padEnd(width, "-")}] `
      : "";
  stderr.write(CLEAR_LINE + `${verb} ${short} ${bar}${amount}`.slice(0, columns));
}

/** Comes before any other output. */
export function clearProgress(): void {
  if (drawnAt !== undefined) process.stderr.write(CLEAR_LINE);
  drawnAt = undefined;
}
