import { posix } from "node:path";
import { isJsonObject, type Json, type JsonObject, mergeJson } from "../json.ts";
import type { Descriptor } from "./descriptor.ts";

const ENGINES = ["docker", "podman"] as const;
export type EngineName = (typeof ENGINES)[number];

/** Starts the command of a `docker` component. What follows is for `docker run`. */
export const RUN_OPTIONS = "dockerArgs";
/** The keys of the annotation that has each component's tag in its image layout. */
export const IMAGE_TAGS = ["com", "lightbend", "conductr", "oci-image-tags"];

function annotationAt({ annotations }: Descriptor, keys: readonly string[]): Json | undefined {
  return keys.reduce<Json | undefined>((at, key) => (isJsonObject(at) ? at[key] : undefined), annotations);
}

/** Which image of its layout a component runs, and with what command. Older bundles have the tag in the command. */
export function imageStartOf(descriptor: Descriptor, component: string) {
  const command = descriptor.components[component]?.startCommand ?? [];
  if (command[0] === "ociImageTag") return { tag: command[1], command: command.slice(2) };
  const tag = annotationAt(descriptor, [...IMAGE_TAGS, component]);
  return { tag: typeof tag === "object" ? undefined : tag?.toString(), command };
}

/** Of a `docker` component. Undefined for a command that is something else. The sbt plugin writes one string. */
export function runOptionsOf([first, ...rest]: readonly string[]): string[] | undefined {
  const [mark = RUN_OPTIONS, ...joined] = first?.trim().split(/\s+/) ?? [];
  return mark === RUN_OPTIONS ? [...joined, ...rest] : undefined;
}

/**
 * The engine whose `run` a command calls: as its program, or in a line that it hands to a shell. What
 * `docker compose` and the like start carries no label of ours, so waiting for it would never end.
 */
export function engineOfCommand([program = "", ...args]: readonly string[]): EngineName | undefined {
  const name = posix.basename(program);
  const before = /^(ba|da)?sh$/.test(name) ? "\\b" : "^";
  const line = [name, ...args].join(" ");
  return ENGINES.find((one) => new RegExp(`${before}${one} +(container +)?run\\b`).test(line));
}

/** Our start script hides the app's command, so `dist` notes the engine that it calls. */
export const withEngine = (annotations: JsonObject = {}, engine: EngineName | undefined): JsonObject =>
  engine ? mergeJson(annotations, { bundlewright: { engine } }) : annotations;

export function statedEngine(descriptor: Descriptor): EngineName | undefined {
  return ENGINES.find((one) => one === annotationAt(descriptor, ["bundlewright", "engine"]));
}
