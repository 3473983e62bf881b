import type { Bundle } from "@bundlewright/core";
import type { Reference } from "./reference.ts";

export interface Publication {
  readonly name: string;
  /** The first of `tags`, or `v` and the compatibility version for a bundle with none. */
  readonly tag: string;
  readonly tags: readonly string[];
  readonly digest: string;
  readonly size: number;
  readonly publishedAt: string;
}

export interface PutResult {
  readonly publication: Publication;
  readonly outcome: "stored" | "already-present";
}

export interface Repository {
  readonly location: string;
  /** Makes this bundle the latest of its name and of each of its tags. */
  put(bundle: Bundle): Promise<PutResult>;
  resolve(reference: Reference): Promise<Publication>;
  /** The bundle's digest has been checked. */
  get(publication: Publication): Promise<Bundle>;
  /** By name, and the latest first. */
  list(name?: string): Promise<Publication[]>;
}
