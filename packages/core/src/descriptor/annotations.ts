import { isJsonObject, type Json, type JsonObject } from "../json.ts";
import type { Descriptor } from "./descriptor.ts";

/** What ConductR has no key for. It lives under `annotations.bundlewright`, which any tool accepts. */
export interface OwnAnnotations {
  readonly version?: string;
  readonly health?: string;
  /** The range of Node versions, from `engines` in package.json. */
  readonly node?: string;
  /** Host names by endpoint. */
  readonly hosts?: Readonly<Record<string, readonly string[]>>;
  /** Only in the overlay of a configuration bundle. `secrets` holds names, never values. */
  readonly configuration?: { readonly environment: string; readonly secrets: readonly string[] };
}

const objectAt = (parent: JsonObject, key: string): JsonObject => {
  const value = parent[key];
  return isJsonObject(value) ? value : {};
};

export function hostsOf(descriptor: Descriptor, endpoint: string): string[] {
  const hosts: Json | undefined = objectAt(objectAt(descriptor.annotations, "bundlewright"), "hosts")[
    endpoint
  ];
  return Array.isArray(hosts) ? hosts.map(String) : [];
}
