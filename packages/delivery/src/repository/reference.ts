import { failure, quote } from "@bundlewright/core";

/** `name`, `name:tag` or `name:tag-digest`. */
export interface Reference {
  readonly name: string;
  readonly tag?: string;
  readonly digest?: string;
}

export function parseReference(text: string): Reference {
  // A tag may hold hyphens, as `1.0.0-beta.1` does, so only 64 hex digits count as a digest.
  const [, name, tag, digest] = /^([^:/\\]+)(?::([^:]+?)(?:-([0-9a-f]{64}))?)?$/.exec(text) ?? [];
  if (name !== undefined) return { name, tag, digest };
  const fix = "Write it as name, name:tag or name:tag-digest.";
  throw failure({ code: "reference-invalid", cause: `${quote(text)} is not a reference to a bundle`, fix });
}

export const formatReference = ({ name, tag, digest }: Reference): string =>
  `${name}${tag === undefined ? "" : `:${tag}`}${digest === undefined ? "" : `-${digest}`}`;
