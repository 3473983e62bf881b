import { readDescriptor } from "../descriptor/read-descriptor.ts";
import { writeDescriptor } from "../descriptor/write-descriptor.ts";
import type { JsonObject } from "../json.ts";
import { BundlewrightError, failure, quote } from "../problem.ts";
import { componentsOf, objectOf } from "./edit-conf.ts";

export type ConfCheck = "required" | "property-names";

const KEYS = {
  descriptor:
    "version name compatibilityVersion system systemVersion nrOfCpus memory diskSpace roles tags annotations components",
  component: "description fileSystemType startCommand endpoints volumes",
  endpoint: "bindProtocol bindPort serviceName acls services",
};

const unknownIn = (object: JsonObject, kind: keyof typeof KEYS, path = ""): string[] =>
  Object.keys(object)
    .filter((key) => !KEYS[kind].split(" ").includes(key))
    .map((key) => quote(path + key));

export function checkConf(conf: JsonObject, file: string, excluded: readonly ConfCheck[]): void {
  if (!excluded.includes("property-names")) refuseUnknownKeys(conf, file);
  if (!excluded.includes("required")) refuseIncomplete(conf, file);
}

function refuseUnknownKeys(conf: JsonObject, file: string): void {
  const unknown = [
    ...unknownIn(conf, "descriptor"),
    ...Object.entries(componentsOf(conf)).flatMap(([name, component]) => [
      ...unknownIn(component, "component", `components.${name}.`),
      ...Object.entries(objectOf(component.endpoints)).flatMap(([key, endpoint]) =>
        unknownIn(objectOf(endpoint), "endpoint", `components.${name}.endpoints.${key}.`),
      ),
    ]),
  ];
  if (unknown.length === 0) return;
  throw failure({
    code: "descriptor-invalid",
    file,
    cause: `a descriptor has no such key as ${unknown.join(", ")}`,
    fix: "Correct it, or give --validation-exclude property-names.",
  });
}

/** By the runtime's own reader, so that what passes here loads there. */
function refuseIncomplete(conf: JsonObject, file: string): void {
  try {
    const { components } = readDescriptor({ text: writeDescriptor(conf), file });
    const [idle] = Object.entries(components).filter(
      ([, { fileSystemType, startCommand }]) => fileSystemType === "universal" && startCommand.length === 0,
    );
    if (!idle) return;
    throw failure({ code: "descriptor-invalid", cause: `${quote(idle[0])} has no start command`, fix: "" });
  } catch (thrown) {
    if (!(thrown instanceof BundlewrightError)) throw thrown;
    throw failure({
      code: "descriptor-invalid",
      file,
      cause: thrown.problems.map(({ cause }) => cause).join(", "),
      fix: "Give flags such as --start-command for these, or --with-defaults generic. A configuration bundle needs --format configuration.",
    });
  }
}
