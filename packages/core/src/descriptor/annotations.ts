import * as z from "zod";
import type { Platform } from "../native/platform.ts";
import { type Descriptor, mainTag } from "./descriptor.ts";

/** What ConductR has no key for. It lives under `annotations.bundlewright`, which any tool accepts. */
export interface OwnAnnotations {
  readonly version?: string;
  readonly health?: string;
  readonly healthHost?: string;
  /** A start command, which a deploy runs to its end before any instance. */
  readonly preDeploy?: readonly string[];
  /** In bytes, for a platform on which a data folder must be asked for. */
  readonly dataSize?: number;
  /** The range of Node versions, from `engines` in package.json. */
  readonly node?: string;
  /** Host names by endpoint. */
  readonly hosts?: Readonly<Record<string, readonly string[]>>;
  /** What the host must be. Absent for a bundle that runs anywhere. */
  readonly platform?: Platform;
  /** The next three say what `inspect` could not learn from the files. */
  readonly include?: readonly string[];
  readonly inlined?: readonly string[];
  /** Packages that no package.json in the bundle accounts for. */
  readonly undeclared?: readonly {
    readonly path: string;
    readonly importer: string;
    readonly reason: string;
  }[];
  /** Only in the overlay of a configuration bundle. `secrets` holds names, never values. */
  readonly configuration?: { readonly environment: string; readonly secrets: readonly string[] };
}

/** Anyone can write a descriptor, so a value of the wrong shape counts as absent. */
function annotationsSchema() {
  const text = z.union([z.string(), z.number().transform(String)]);
  const lenient = <T extends z.ZodType>(schema: T) => schema.optional().catch(undefined);
  return z.object({
    version: lenient(text),
    health: lenient(text),
    healthHost: lenient(text),
    preDeploy: lenient(z.array(text).min(1)),
    dataSize: lenient(z.number().positive()),
    node: lenient(text),
    configuration: lenient(z.object({ environment: text, secrets: z.array(text) })),
    hosts: lenient(z.record(z.string(), z.array(text))),
    platform: lenient(z.object({ os: text, cpu: text, libc: text.optional(), abi: z.number().optional() })),
    include: lenient(z.array(text)),
    inlined: lenient(z.array(text)),
    undeclared: lenient(z.array(z.object({ path: text, importer: text, reason: text }))),
  });
}

let schema: ReturnType<typeof annotationsSchema> | undefined;

export function ownAnnotations({ annotations }: Descriptor): OwnAnnotations {
  schema ??= annotationsSchema();
  return schema.safeParse(annotations.bundlewright).data ?? {};
}

/** The version as the project states it. Another tool's bundle has only its tags. */
export const versionOf = (descriptor: Descriptor): string =>
  ownAnnotations(descriptor).version ?? mainTag(descriptor);
