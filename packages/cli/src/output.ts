import { BundlewrightError, formatProblem, type Problem } from "@bundlewright/core";
import picocolors from "picocolors";
import { clearProgress, drawProgress } from "./progress.ts";

export interface OutputFlags {
  readonly json?: boolean;
}

const colors = picocolors.createColors(Boolean(process.stderr.isTTY) && !process.env.NO_COLOR);

/** Names and messages come from files and servers, and must not be able to steer the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, "\ufffd");

export function printResult({ json }: OutputFlags, result: unknown, lines: readonly string[]): void {
  clearProgress();
  const text = json ? JSON.stringify(result, null, 2) : printable(lines.join("\n"));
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

export function reportFailure(thrown: unknown, json: boolean): void {
  if (!(thrown instanceof BundlewrightError)) {
    console.error("This is a bug in Bundlewright. Please report it, with what follows.\n", thrown);
    return;
  }
  printProblems(thrown.problems);
  printResult({ json }, { problems: thrown.problems }, []);
}

export function table(rows: readonly (readonly (string | number)[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, String(cell).length);
  return rows.map((row) =>
    row
      .map((cell, at) => String(cell).padEnd(widths[at] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? "" : "s"}`;
