import { failure, type HttpRule } from "@bundlewright/core";
import { Expression } from "./expression.ts";

const DOTS = /(^|[/\\]|%2f|%5c)(\.|%2e){1,2}($|[/\\;]|%2f|%5c)/i;

export interface PathRule {
  /** In words. Two rules with the same label take the same paths. */
  readonly label: string;
  /** Compared item by item; the higher wins. */
  readonly rank: readonly number[];
  /** A path that it takes, to show as an address. Empty for an expression. */
  readonly example: string;
  /** The path to send on, or undefined where the rule does not apply. */
  rewrite(asked: string): string | undefined;
}

/** A rewrite can make a `..` of a name: with the prefix `/shop` taken off `/shop../secret`. Such a path is not taken. */
export function pathRule(rule: HttpRule): PathRule {
  const plain = plainRule(rule);
  if (rule.rewrite === undefined || hasDots(rule.rewrite)) return plain;
  return {
    ...plain,
    rewrite(asked) {
      const path = plain.rewrite(asked);
      return path !== undefined && hasDots(path) ? undefined : path;
    },
  };
}

const hasDots = (target: string) => DOTS.test(target.replace(/\?.*/s, ""));

/** Exact paths come first, then expressions by their number of groups, then the longest prefix. */
function plainRule({ path, pathBeg, pathRegex, rewrite }: HttpRule): PathRule {
  if (path !== undefined) {
    return {
      label: path,
      rank: [2, 0],
      example: path,
      rewrite: (asked: string) => (asked === path ? (rewrite ?? asked) : undefined),
    };
  }
  if (pathBeg !== undefined) {
    const replace = (asked: string) => {
      const rest = asked.slice(pathBeg.length);
      if (rewrite === undefined) return asked;
      const needsSlash = pathBeg.endsWith("/") && rest !== "" && !rewrite.endsWith("/");
      return rewrite + (needsSlash ? "/" : "") + (rewrite.endsWith("/") ? rest.replace(/^\//, "") : rest);
    };
    return {
      label: `paths that start with ${pathBeg}`,
      rank: [0, pathBeg.length],
      example: pathBeg,
      rewrite: (asked: string) => (asked.startsWith(pathBeg) ? replace(asked) : undefined),
    };
  }
  if (pathRegex === undefined)
    throw failure({
      code: "descriptor-invalid",
      cause: "an HTTP rule has no path",
      fix: "Correct the endpoint's rules.",
    });
  const expression = new Expression(pathRegex);
  return {
    label: `paths that match ${pathRegex}`,
    example: "",
    rank: [1, expression.groupCount],
    rewrite: (asked: string) => {
      const groups = expression.match(asked);
      return groups
        ? (rewrite?.replace(/\\(\d)/g, (_, group) => groups[Number(group)] ?? "") ?? asked)
        : undefined;
    },
  };
}

/** The older form names whole segments, so `/cart` does not take `/carts`. */
export function legacyRule(path: string, preservesPath: boolean): PathRule {
  const prefix = pathRule({ pathBeg: path || "/", rewrite: preservesPath || path === "" ? undefined : "/" });
  return {
    ...prefix,
    rewrite: (asked) => (`${asked}/`.startsWith(`${path}/`) ? prefix.rewrite(asked) : undefined),
  };
}

/** Resolves `.` and `..`, in any spelling that an app may take for them, so that no path slips past a rule. */
export function withoutDots(path: string): string {
  if (!DOTS.test(path)) return path;
  const kept: string[] = [];
  const segments = path.split(/[/\\]|%2f|%5c/i).slice(1);
  for (const [at, segment] of segments.entries()) {
    const plain = segment.replace(/%2e/gi, ".").replace(/;.*/, "");
    if (plain === "..") kept.pop();
    if (plain !== "." && plain !== "..") kept.push(segment);
    else if (at === segments.length - 1) kept.push("");
  }
  return `/${kept.join("/")}`;
}
