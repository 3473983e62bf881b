import { BundlewrightError, formatProblem, type Problem } from "@bundlewright/core";
import picocolors from "picocolors";
import { clearProgress, drawProgress } from "./progress.ts";

export interface OutputFlags {
  readonly json?: boolean;
  /** Output that goes on has one JSON object on each line. */
  readonly follow?: boolean;
}

const colors = picocolors.createColors(Boolean(process.stderr.isTTY) && !process.env.NO_COLOR);

/** Names and messages come from files and servers, and must not be able to steer the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, "\ufffd");

/** JSON leaves DEL and the C1 controls as they are, and some terminals obey those. */
const jsonText = (value: unknown, indent: number): string =>
  JSON.stringify(value, null, indent).replace(
    /[\x7f-\x9f]/g,
    (one) => `\\u00${one.charCodeAt(0).toString(16)}`,
  );

export function printResult({ json, follow }: OutputFlags, result: unknown, lines: readonly string[]): void {
  clearProgress();
  const text = json ? jsonText(result, follow ? 0 : 2) : printable(lines.join("\n"));
  if (text !== "") process.stdout.write(`${text}\n`);
}

export function printNote(text: string): void {
  clearProgress();
  process.stderr.write(`${colors.dim(printable(text))}\n`);
}

export function printProblems(problems: readonly Problem[]): void {
  clearProgress();
  for (const problem of problems) {
    const paint = problem.severity === "error" ? colors.red : colors.yellow;
    process.stderr.write(`${printable(formatProblem(problem)).replace(/^.*/, (line) => paint(line))}\n`);
  }
}

/** Shows transfers and their warnings. */
export const observer = { progress: drawProgress, warn: (problem: Problem) => printProblems([problem]) };

/** Gives the exit status. */
export function reportFailure(thrown: unknown, flags: OutputFlags): number {
  if (!(thrown instanceof BundlewrightError)) {
    console.error("This is a bug in Bundlewright. Please report it, with what follows.\n", thrown);
    return 1;
  }
  printProblems(thrown.problems);
  printResult(flags, { problems: thrown.problems }, []);
  return thrown.problems.every(({ code }) => code === "flag-invalid") ? 2 : 1;
}

export function table(rows: readonly (readonly (string | number)[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, String(cell).length);
  return rows.map((row) =>
    row
      // A line break in a name would pass for a row of its own.
      .map((cell, at) =>
        String(cell)
          .replaceAll("\n", " ")
          .padEnd(widths[at] ?? 0),
      )
      .join("  ")
      .trimEnd(),
  );
}

export const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? "" : "s"}`;
