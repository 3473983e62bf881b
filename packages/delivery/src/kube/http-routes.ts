import type { HttpRule } from "@bundlewright/core";
import { type KubeObject, suffixed } from "./objects.ts";
import { describeRule, type RuleSet } from "./rules.ts";
import type { Workload } from "./workload.ts";

/** Of rules, and of host names, in one HTTPRoute. */
const LIMIT = 16;
const METHODS = ["GET", "HEAD", "POST", "PUT", "DELETE", "CONNECT", "OPTIONS", "TRACE", "PATCH"];

function inParts<T>(list: readonly T[]): T[][] {
  return Array.from({ length: Math.ceil(list.length / LIMIT) }, (_, at) =>
    list.slice(at * LIMIT, (at + 1) * LIMIT),
  );
}

export function httpRoutesOf(workload: Workload, sets: readonly RuleSet[], gateway: string): KubeObject[] {
  const [name, namespace] = gateway.split("/").reverse();
  const specs = sets.flatMap(({ hosts, backend, rules }) => {
    const kept = rules
      .filter((rule) => isKept(rule, workload))
      .map((rule) => ({ ...routeRule(rule), backendRefs: [backend] }));
    return (hosts.length > 0 ? inParts(hosts) : [undefined]).flatMap((hostnames) =>
      inParts(kept).map((some) => ({ parentRefs: [{ name, namespace }], hostnames, rules: some })),
    );
  });
  return specs.map((spec, at) => {
    const routeName = at === 0 ? workload.name : suffixed(workload.name, `route-${at + 1}`);
    return workload.object("gateway.networking.k8s.io/v1", "HTTPRoute", routeName, { spec });
  });
}

function isKept(rule: HttpRule, { report }: Workload): boolean {
  const { pathRegex, rewrite = "", method } = rule;
  const leftOut = `${describeRule(rule)} is left out: an HTTPRoute cannot`;
  if (method !== undefined && !METHODS.includes(method.toUpperCase())) {
    report(`${leftOut} match that method`, "Leave out the method.");
    return false;
  }
  if (pathRegex === undefined) return true;
  if (/\\\d/.test(rewrite)) {
    report(
      `${leftOut} put a group into a path`,
      'Use "pathBeg" with "rewrite", or let the app take the path as it is.',
    );
    return false;
  }
  report(
    `${describeRule(rule)} is an expression, whose support, syntax and rank are up to the gateway`,
    'Check the route\'s status, or use "path" or "pathBeg".',
  );
  return true;
}

function routeRule({ path, pathBeg, pathRegex = "", method, rewrite }: HttpRule) {
  const match =
    path !== undefined
      ? { type: "Exact", value: path }
      : pathBeg !== undefined
        ? { type: "PathPrefix", value: pathBeg }
        : { type: "RegularExpression", value: wholeMatch(pathRegex) };
  const verb = method?.toUpperCase();
  const change =
    pathBeg === undefined
      ? { type: "ReplaceFullPath", replaceFullPath: rewrite }
      : { type: "ReplacePrefixMatch", replacePrefixMatch: rewrite };
  return {
    // As in the proxy, a rule for GET takes HEAD too.
    matches: (verb === "GET" ? [verb, "HEAD"] : [verb]).map((one) => ({ path: match, method: one })),
    filters: rewrite === undefined ? undefined : [{ type: "URLRewrite", urlRewrite: { path: change } }],
  };
}

/** The proxy searches a path for the expression, and most gateways want all of the path to match. */
const wholeMatch = (expression: string) =>
  /^\^[^|]*(?<!\\)\$$/.test(expression) ? expression : `.*(?:${expression}).*`;
