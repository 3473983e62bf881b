import { failure, quote } from "@bundlewright/core";

/** `name`, `name:tag` or `name:tag-digest`. */
export interface Reference {
  readonly name: string;
  readonly tag?: string;
  readonly digest?: string;
}

// ConductR's shorthand puts a Bintray organization and repository first. They named what is gone, so they are
// dropped. A tag may hold hyphens, as `1.0.0-beta.1` does, so only 64 hex digits count as a digest.
const FORM =
  /^(?:urn:x-bundle:|(?!urn:.*:))(?:\w[\w.-]*\/){0,2}([^:/\\]+)(?::([^:]+?)(?:-([0-9a-f]{64}))?)?$/;

export const isReference = (text: string): boolean => FORM.test(text);

export function parseReference(text: string): Reference {
  const [, name, tag, digest] = FORM.exec(text) ?? [];
  if (name !== undefined) return { name, tag, digest };
  const fix = "Write it as name, name:tag or name:tag-digest.";
  const shown = quote(text.replace(/(?<=:\/\/)[^/]*@|\?.*/g, ""));
  throw failure({ code: "reference-invalid", cause: `${shown} is not a reference to a bundle`, fix });
}

export const formatReference = ({ name, tag, digest }: Reference): string =>
  `${name}${tag === undefined ? "" : `:${tag}`}${digest === undefined ? "" : `-${digest}`}`;
