import { type JsonObject, mapValues } from "../json.ts";
import { componentsOf } from "./edit-conf.ts";

export type AppKind = "generic" | "akka" | "play" | "lagom";

export const DEFAULT_NAME = "bundle";

/** Fills in what is missing with the values of ConductR's `bndl`, but never with less space than the files need. */
export function withDefaults(conf: JsonObject, kind: AppKind, unpackedSize: number): JsonObject {
  const isPlay = kind === "play" || kind === "lagom";
  const name = conf.name ?? DEFAULT_NAME;
  const components = mapValues(componentsOf(conf), (component) => ({
    description: "",
    fileSystemType: "universal",
    ...component,
  }));
  return {
    version: "1",
    name,
    compatibilityVersion: "0",
    system: name,
    systemVersion: conf.version ?? "0",
    nrOfCpus: 0.1,
    memory: 384 * 2 ** 20,
    diskSpace: Math.max((isPlay ? 1600 : 1024) * 2 ** 20, Math.ceil(unpackedSize / 1e6 + 1) * 1e6),
    roles: ["web"],
    tags: isPlay ? [] : ["0.0.1"],
    annotations: {},
    ...conf,
    ...(conf.components !== undefined && { components }),
  };
}
