import { formatSize } from "@bundlewright/core";

const WIDTH = 24;
const REDRAW_MS = 80;
const CLEAR_LINE = "\r\x1b[K";

/** One line that is drawn over itself. Only on a terminal, so logs stay clean. */
export function progressLine() {
  const { stderr } = process;
  const isShown = stderr.isTTY && process.env.TERM !== "dumb";
  let drawnAt = Number.NEGATIVE_INFINITY;
  return {
    update({ name, done, total }: { name: string; done: number; total: number }): void {
      if (!isShown || performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const bar = "#".repeat(Math.round((WIDTH * done) / (total || 1))).padEnd(WIDTH, "-");
      const line = `Packing ${name} [${bar}] ${formatSize(done)} of ${formatSize(total)}`;
      stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
    },
    clear(): void {
      if (isShown) stderr.write(CLEAR_LINE);
    },
  };
}
