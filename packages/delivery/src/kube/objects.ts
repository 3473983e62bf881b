import { createHash } from "node:crypto";

export type Labels = Readonly<Record<string, string>>;

export interface KubeObject {
  readonly apiVersion: string;
  readonly kind: string;
  readonly metadata: {
    readonly name: string;
    readonly namespace?: string;
    readonly labels: Labels;
    readonly annotations?: Labels;
  };
  readonly [field: string]: unknown;
}

export const NAME_LABEL = "app.kubernetes.io/name";
export const MANAGER_LABEL = "app.kubernetes.io/managed-by";
export const COMPONENT_LABEL = "app.kubernetes.io/component";
/** Changes with anything in a pod's template. */
export const RELEASE_LABEL = "bundlewright/release";
/** On a Deployment that has a configuration. */
export const ENVIRONMENT_LABEL = "bundlewright/environment";
export const MANAGER = "bundlewright";

export const ownerLabels = (name: string): Labels => ({ [NAME_LABEL]: name, [MANAGER_LABEL]: MANAGER });

/** Fits a name to the strictest rule, that of a Service. The service library does the same to find one. */
export const dnsLabel = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-/, "")
    .replace(/^(?![a-z])/, "x")
    .slice(0, 63)
    .replace(/-$/, "");

/** Shortens the name rather than the suffix. */
export function suffixed(name: string, suffix: string): string {
  const whole = `${name}-${suffix}`;
  if (whole.length <= 63 && dnsLabel(whole) === whole) return whole;
  return dnsLabel(`${dnsLabel(whole).slice(0, 52)}-${shortHash(whole)}`);
}

export const labelValue = (text: string): string =>
  text
    .replace(/[^\w.-]/g, "_")
    .slice(0, 63)
    .replace(/^[_.-]+|[_.-]+$/g, "");

export const shortHash = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 10);

export const selectorText = (labels: Labels): string =>
  Object.entries(labels)
    .map((pair) => pair.join("="))
    .join(",");
