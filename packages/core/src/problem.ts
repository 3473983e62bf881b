import { isAbsolute, relative } from "node:path";

export interface Place {
  /** An absolute path, or what a download is called. Absent when the problem lies in an option, a flag or a server's reply. */
  readonly file?: string;
  readonly line?: number;
}

/** Something the user can put right: where it is, why it is wrong and what to do. */
export interface Problem extends Place {
  readonly code: string;
  readonly severity: "error" | "warning";
  readonly cause: string;
  readonly fix: string;
}

type Finding = Omit<Problem, "severity">;

export const error = (finding: Finding): Problem => ({ severity: "error", ...finding });
export const warning = (finding: Finding): Problem => ({ severity: "warning", ...finding });
export const isError = (problem: Problem): boolean => problem.severity === "error";

/** An expected failure. Anything else that is thrown is a bug of ours. */
export class BundlewrightError extends Error {
  override readonly name = "BundlewrightError";
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[], options?: { cause?: unknown }) {
    const sorted = sortProblems(problems);
    super(sorted.map((problem) => formatProblem(problem)).join("\n"), options);
    this.problems = sorted;
  }
}

export const failure = (finding: Finding, cause?: unknown): BundlewrightError =>
  new BundlewrightError([error(finding)], cause === undefined ? undefined : { cause });

/** Orders by place and drops repeats: bundles of one project share most of their config. */
export function sortProblems(problems: readonly Problem[]): Problem[] {
  const unique = new Map(problems.map((p) => [[p.file, p.line, p.cause].join("\0"), p]));
  return [...unique.values()].sort(
    (a, b) => compareText(a.file ?? "", b.file ?? "") || (a.line ?? 0) - (b.line ?? 0),
  );
}

export function formatProblem(problem: Problem, cwd: string = process.cwd()): string {
  const { file, line, severity, cause, code, fix } = problem;
  const place = file === undefined ? "" : `${shortPath(file, cwd)}${line ? `:${line}` : ""}: `;
  return `${place}${severity === "warning" ? "warning: " : ""}${cause} [${code}]\n  fix: ${fix}`;
}

export function shortPath(path: string, cwd: string = process.cwd()): string {
  // A URL, or a name such as "standard input".
  if (!isAbsolute(path)) return path;
  const short = relative(cwd, path) || ".";
  return isAbsolute(short) || short.length > path.length ? path : short;
}

export const quote = (value: unknown): string => JSON.stringify(value) ?? String(value);

export const messageOf = (thrown: unknown): string =>
  thrown instanceof Error ? thrown.message : String(thrown);

/** Unlike localeCompare, gives one order on every machine. */
export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
