import type { Readable } from "node:stream";

const MAX_LINE = 16_384;
/** Reading rests this many times as long as it worked, so that an app that never stops printing cannot starve the proxy. */
const REST_FACTOR = 4;

/** Longer lines are split. */
export function readLines(stream: Readable, onLines: (lines: string[]) => void): void {
  let rest = "";
  let owedMs = 0;
  stream.setEncoding("utf8");
  stream.on("data", (chunk: string) => {
    const start = performance.now();
    const lines = (rest + chunk).split(/\r?\n/).flatMap(cut);
    rest = lines.pop() ?? "";
    if (lines.length > 0) onLines(lines);
    owedMs += (performance.now() - start) * REST_FACTOR;
    if (owedMs < 5) return;
    stream.pause();
    setTimeout(() => stream.resume(), Math.min(owedMs, 500));
    owedMs = 0;
  });
  stream.on("error", () => {}).on("close", () => rest && onLines([rest]));
}

function cut(line: string): string | string[] {
  if (line.length <= MAX_LINE) return line;
  return Array.from({ length: Math.ceil(line.length / MAX_LINE) }, (_, at) =>
    line.slice(at * MAX_LINE, (at + 1) * MAX_LINE),
  );
}
