import {
  type Descriptor,
  endpointsOf,
  failure,
  type HttpRule,
  ownAnnotations,
  quote,
} from "@bundlewright/core";

export interface Route {
  readonly endpoint: string;
  /** In words. Two routes with the same label take the same requests. */
  readonly label: string;
  /** Compared item by item; the higher wins. */
  readonly rank: readonly number[];
  /** The path to send on, or undefined where the route does not apply. */
  match(host: string, method: string, path: string): string | undefined;
}

export function routesOf(descriptor: Descriptor): Route[] {
  return Object.entries(endpointsOf(descriptor)).flatMap(([endpoint, { acls = [] }]) => {
    const hosts = new Map(Object.entries(ownAnnotations(descriptor).hosts ?? {})).get(endpoint) ?? [];
    const rules = acls.flatMap(({ http }) => http?.requests ?? []);
    return (hosts.length > 0 ? hosts : [undefined]).flatMap((host) =>
      rules.map((rule) => route(endpoint, host, rule)),
    );
  });
}

export const sharedRoute = (ours: readonly Route[], theirs: readonly Route[]): string | undefined =>
  ours.find(({ label }) => theirs.some((other) => other.label === label))?.label;

export function compareRoutes(a: Route, b: Route): number {
  return a.rank.map((value, at) => value - (b.rank[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

function route(endpoint: string, host: string | undefined, rule: HttpRule): Route {
  const { label, rank, rewrite } = pathRule(rule);
  return {
    endpoint,
    label: `${rule.method ?? "requests"} for ${label}${host ? ` on ${host}` : ""}`,
    rank: [Number(host !== undefined), ...rank, Number(rule.method !== undefined)],
    match: (asked, method, path) =>
      (host ?? asked) === asked && (rule.method ?? method) === method ? rewrite(path) : undefined,
  };
}

/** Exact paths come first, then expressions by their number of groups, then the longest prefix. */
function pathRule({ path, pathBeg, pathRegex, rewrite }: HttpRule) {
  if (path !== undefined) {
    return {
      label: path,
      rank: [2, 0],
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
      rewrite: (asked: string) => (asked.startsWith(pathBeg) ? replace(asked) : undefined),
    };
  }
  const expression = compile(pathRegex);
  return {
    label: `paths that match ${pathRegex}`,
    rank: [1, new RegExp(`${expression.source}|`).exec("")?.length ?? 0],
    rewrite: (asked: string) => {
      const groups = expression.exec(asked);
      return groups
        ? (rewrite?.replace(/\\(\d)/g, (_, group) => groups[Number(group)] ?? "") ?? asked)
        : undefined;
    },
  };
}

function compile(source: string | undefined): RegExp {
  const invalid = (cause: string) =>
    failure({ code: "descriptor-invalid", cause, fix: "Correct the endpoint's rules." });
  if (source === undefined) throw invalid("an HTTP rule has no path");
  try {
    return new RegExp(source);
  } catch {
    throw invalid(`${quote(source)} is not a regular expression`);
  }
}
