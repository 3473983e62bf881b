import type { HttpRule } from "@bundlewright/core";
import type { KubeObject } from "./objects.ts";
import { describeRule, type RuleSet } from "./rules.ts";
import type { Workload } from "./workload.ts";

/** A rule that cannot be kept whole is left out: a looser one would open more than was meant. */
export function ingressOf(
  { name, options, object, report }: Workload,
  sets: readonly RuleSet[],
): KubeObject[] {
  function isKept(rule: HttpRule): boolean {
    const lack = lackOf(rule);
    if (lack)
      report(
        `${describeRule(rule)} is left out: an Ingress cannot ${lack}`,
        "Name a Gateway with --gateway.",
      );
    return lack === undefined;
  }
  const rules = sets.flatMap(({ hosts, backend, rules: all }) => {
    const paths = all.filter(isKept).map(({ path, pathBeg }) => ({
      path: path ?? pathBeg,
      pathType: path === undefined ? "Prefix" : "Exact",
      backend: { service: { name: backend.name, port: { number: backend.port } } },
    }));
    if (paths.length === 0) return [];
    return (hosts.length > 0 ? hosts : [undefined]).map((host) => ({ host, http: { paths } }));
  });
  if (rules.length === 0) return [];
  return [
    object("networking.k8s.io/v1", "Ingress", name, {
      spec: { ingressClassName: options.ingressClass, rules },
    }),
  ];
}

function lackOf({ path, pathBeg, method, rewrite }: HttpRule): string | undefined {
  if (path === undefined && pathBeg === undefined) return "match an expression";
  if (method !== undefined) return "match a method";
  return rewrite === undefined ? undefined : "rewrite a path";
}
