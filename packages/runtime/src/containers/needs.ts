import {
  type Component,
  type Descriptor,
  type EngineName,
  engineOfCommand,
  failure,
  quote,
  RUN_OPTIONS,
  runOptionsOf,
  statedEngine,
} from "@bundlewright/core";
import { containerWaitOf, isCheck } from "../supervisor/check.ts";
import { refuseWithoutEngine } from "./engine.ts";
import { refuseWithoutRunc } from "./runc.ts";

export const usesRunc = ({ fileSystemType }: Component): boolean =>
  fileSystemType === "oci-image" || fileSystemType === "oci-bundle";

export const usesEngine = ({ fileSystemType, startCommand }: Component): boolean =>
  fileSystemType === "docker" ||
  (fileSystemType === "universal" && engineOfCommand(startCommand) !== undefined);

/** Which engine the bundle would like, if it needs one. A `docker+` check gives away a script that calls it. */
export function engineWanted(descriptor: Descriptor): EngineName | undefined {
  const components = Object.values(descriptor.components);
  const callers = components.filter(usesEngine);
  const named =
    statedEngine(descriptor) ??
    callers.map(({ startCommand }) => engineOfCommand(startCommand)).find(Boolean);
  const isAwaited = containerWaitOf(descriptor) !== undefined && !components.some(usesRunc);
  return named ?? (callers.length > 0 || isAwaited ? "docker" : undefined);
}

export function refuseUnsupported(name: string, component: Component): void {
  const { fileSystemType, startCommand } = component;
  const unsupported = (why: string, fix: string) =>
    failure({ code: "component-unsupported", cause: `the component ${quote(name)} ${why}`, fix });
  if (fileSystemType === "universal") {
    if (startCommand.length === 0) throw unsupported("has no start command", "Give it one.");
  } else if (fileSystemType !== "docker" && !usesRunc(component)) {
    throw unsupported(
      `is of type ${quote(fileSystemType)}`,
      "Make it universal, oci-image, oci-bundle or docker.",
    );
  } else if (fileSystemType === "docker" ? !runOptionsOf(startCommand) : isCheck(startCommand)) {
    throw unsupported(
      `is of type ${quote(fileSystemType)}, and cannot have the start command ${quote(startCommand[0])}`,
      `Let its image say what to run. Options for "docker run" go after ${RUN_OPTIONS}.`,
    );
  }
}

export function refuseMissingEngines(descriptor: Descriptor): void {
  const [needsRunc] = Object.entries(descriptor.components).filter(([, component]) => usesRunc(component));
  if (needsRunc) refuseWithoutRunc(needsRunc[0]);
  if (engineWanted(descriptor)) refuseWithoutEngine();
}
