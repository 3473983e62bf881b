// Anyone can send a path that makes a careless expression backtrack for ever.
import { setFlagsFromString } from "node:v8";
import { type Context, createContext, Script } from "node:vm";
import { failure, quote } from "@bundlewright/core";
import { Refusal } from "../http.ts";

const MAX_LENGTH = 4096;
const LIMIT_MS = 100;
/** For a while after an overrun, or ten such requests a second would take all of the runtime's time. */
const STRICT_LIMIT_MS = 2;
const STRICT_FOR_MS = 10_000;
/** The path's length times the expression's weight, up to which a match needs no clock. */
const MAX_UNTIMED_WORK = 10_000;

const MATCH = new Script("groups = expression.exec(path)");
let context: Context | undefined;

/** A route's regular expression, which cannot take long. */
export class Expression {
  /** With the whole match. */
  readonly groupCount: number;
  readonly #expression: RegExp;
  readonly #weight: number;
  #strictUntil = 0;

  constructor(source: string) {
    const invalid = (cause: string) =>
      failure({ code: "descriptor-invalid", cause, fix: "Correct the endpoint's rules." });
    if (source.length > MAX_LENGTH)
      throw invalid(`a route's expression is past the limit of ${MAX_LENGTH} characters`);
    // Lets V8 switch to an engine that does not backtrack, and lets us ask whether it can.
    setFlagsFromString("--enable-experimental-regexp-engine-on-excessive-backtracks");
    setFlagsFromString("--enable-experimental-regexp-engine");
    try {
      this.#expression = new RegExp(source);
      this.groupCount = new RegExp(`|${source}`).exec("")?.length ?? 0;
    } catch {
      throw invalid(`${quote(source)} is not a regular expression`);
    }
    this.#weight = weightOf(source);
  }

  /** Throws a `Refusal` past the time limit. */
  match(path: string): RegExpExecArray | null {
    // A clock starts a thread for each match.
    if (path.length * this.#weight <= MAX_UNTIMED_WORK) return this.#expression.exec(path);
    const timeout = performance.now() < this.#strictUntil ? STRICT_LIMIT_MS : LIMIT_MS;
    const groups = matchWithin(this.#expression, path, timeout);
    if (groups !== undefined) return groups;
    this.#strictUntil = performance.now() + STRICT_FOR_MS;
    throw new Refusal(503, `A route's expression passed its limit of ${timeout} ms on this path.`);
  }
}

/** Undefined where the time ran out. On a busy machine it may while the process waits for a CPU, which does not count. */
function matchWithin(expression: RegExp, path: string, timeout: number): RegExpExecArray | null | undefined {
  context ??= createContext();
  Object.assign(context, { expression, path, groups: undefined });
  const before = process.cpuUsage();
  for (;;) {
    try {
      return MATCH.runInContext(context, { timeout });
    } catch {
      const { user, system } = process.cpuUsage(before);
      if (context.groups !== undefined || user + system >= timeout * 900) return context.groups;
    }
  }
}

/** The work for each character of a path. The linear engine writes out repeats, up to 16 in all. */
function weightOf(source: string): number {
  if (!isLinear(source)) return Number.POSITIVE_INFINITY;
  const counts = Array.from(source.matchAll(/(\d+),?\}/g), ([, count]) => Number(count) || 1);
  return (
    source.length *
    Math.min(
      16,
      counts.reduce((product, count) => product * count, 1),
    )
  );
}

/** Not with a back reference, a look-around or a large count of repeats. */
function isLinear(source: string): boolean {
  const flags = "l";
  try {
    return new RegExp(source, flags).flags === flags;
  } catch {
    return false;
  }
}
