import { isJsonObject, type Json, type JsonObject, mergeJson, toJsonObject } from "../../json.ts";
import { quote } from "../../problem.ts";
import { shellWord } from "../../shell.ts";
import { CHECK_COMPONENT } from "../descriptor.ts";
import { type AclEdit, badFlag, type ConfEdits, type EndpointEdit } from "./edits.ts";

const objectAt = (parent: JsonObject, key: string): JsonObject => {
  const child = Object.hasOwn(parent, key) ? parent[key] : undefined;
  return isJsonObject(child) ? child : {};
};

const commandOf = (components: JsonObject, name: string): string[] =>
  [objectAt(components, name).startCommand ?? []].flat().map(String);

/** Older bundles call it `<name>-status`. */
const checkIn = (components: JsonObject): string =>
  Object.keys(components).find((name) => commandOf(components, name)[0] === "check") ?? CHECK_COMPONENT;

/** What to lay over `conf` to make these edits. Both are in our spelling, as `readConf` gives it. */
export function overlayOf(edits: ConfEdits, conf: JsonObject): JsonObject {
  const components = objectAt(conf, "components");
  const changes = [
    ...edits.components.map(({ component, values }) => ({ [chosen(component, components)]: values })),
    ...edits.endpoints.map((edit) => endpointChange(edit, components)),
    ...(Object.keys(edits.check).length > 0 ? [checkChange(edits.check, components)] : []),
  ];
  return changes.reduce<JsonObject>((all, change) => mergeJson(all, { components: change }), edits.values);
}

/** The script with the variables added. As in ConductR, `$NAME` in a value is expanded when it runs. */
export function scriptOf({ env }: ConfEdits, script = ""): string {
  const lines = env.map(([name, value]) => `export ${name}=${shellWord(value)}\n`).join("");
  return script === "" || lines === "" || script.endsWith("\n") ? script + lines : `${script}\n${lines}`;
}

function chosen(given: string | undefined, components: JsonObject): string {
  const names = Object.keys(components).filter((name) => name !== checkIn(components));
  const name = given ?? (names.length === 1 ? names[0] : undefined);
  if (name !== undefined && Object.hasOwn(components, name)) return name;
  throw badFlag(
    given === undefined ? "the bundle has several components" : `the bundle has no component ${quote(given)}`,
    `After the flag, put --component with one of ${names.join(", ")}.`,
  );
}

function endpointChange(
  { name, component, acls, ...stated }: EndpointEdit,
  components: JsonObject,
): JsonObject {
  const owner = Object.keys(components).find((one) =>
    Object.hasOwn(objectAt(objectAt(components, one), "endpoints"), name),
  );
  const target = chosen(component ?? owner, components);
  if (owner !== undefined && owner !== target) {
    const cause = `the endpoint ${quote(name)} belongs to the component ${quote(owner)}`;
    throw badFlag(cause, "Give the new endpoint another name.");
  }
  // An endpoint that is there keeps whatever the flags do not mention.
  const defaults = owner === undefined ? { bindProtocol: acls[0]?.family ?? "tcp", bindPort: 0 } : {};
  const endpoint = toJsonObject({ ...defaults, ...stated, acls: acls.length > 0 ? aclsOf(acls) : undefined });
  return { [target]: { endpoints: { [name]: endpoint } } };
}

function aclsOf(acls: readonly AclEdit[]): Json[] {
  const requestsOf = ({ target, match = "pathBeg", rewrite }: AclEdit): readonly Json[] =>
    typeof target === "string" ? [toJsonObject({ [match]: target, rewrite })] : target;
  return [...new Set(acls.map(({ family }) => family))].map((family) => ({
    [family]: { requests: acls.filter((one) => one.family === family).flatMap(requestsOf) },
  }));
}

function checkChange(
  { addresses, initialDelay, connectionTimeout }: ConfEdits["check"],
  components: JsonObject,
) {
  const name = checkIn(components);
  const timings = Object.entries({
    "--initial-delay": initialDelay,
    "--connection-timeout": connectionTimeout,
  })
    .filter(([, seconds]) => seconds !== undefined)
    .map(([flag, seconds]) => [flag, String(seconds)]);
  const isReplaced = (word = "") => timings.some(([flag]) => word.split("=")[0] === flag);
  // A new timing alone must not leave the check with nothing to poll.
  const kept = commandOf(components, name)
    .slice(1)
    .filter(
      (word, at, all) => !isReplaced(word) && !(isReplaced(all[at - 1]) && !all[at - 1]?.includes("=")),
    );
  const startCommand = ["check", ...timings.flat(), ...(addresses ?? kept)];
  const fresh = { description: "Reports the bundle as started", fileSystemType: "universal", endpoints: {} };
  return { [name]: { ...(!Object.hasOwn(components, name) && fresh), startCommand } };
}
