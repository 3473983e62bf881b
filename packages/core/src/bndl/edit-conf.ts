import { CHECK_COMPONENT, endpointPrefix } from "../descriptor/descriptor.ts";
import { overlayOf } from "../descriptor/edits/apply-edits.ts";
import { badFlag, type ConfEdits } from "../descriptor/edits/edits.ts";
import { isJsonObject, type Json, type JsonObject, mapValues, mergeJson } from "../json.ts";
import { checkComponent, RETRIES } from "./image/image-conf.ts";

export const objectOf = (value: Json | undefined): JsonObject => (isJsonObject(value) ? value : {});

export const componentsOf = (conf: JsonObject): Record<string, JsonObject> =>
  mapValues(objectOf(conf.components), objectOf);

const commandOf = ({ startCommand = [] }: JsonObject): string[] => [startCommand].flat().map(String);
const isCheckComponent = (component: JsonObject): boolean => commandOf(component)[0] === "check";

const endpointsIn = (conf: JsonObject): Record<string, JsonObject> =>
  Object.assign({}, ...Object.values(componentsOf(conf)).map(({ endpoints }) => objectOf(endpoints)));

export interface Editing {
  /** For a component that a flag has to make. */
  readonly name: string | undefined;
  /** Whether new endpoints get a check where there was none. */
  readonly addsCheck: boolean;
}

/** Unlike an overlay, this makes components, and replaces the endpoints of one that is given any. */
export function editConf(given: JsonObject, edits: ConfEdits, { name, addsCheck }: Editing): JsonObject {
  const components = componentsOf(given);
  const targets = [...edits.components, ...edits.endpoints].map(({ component }) => component);
  const programs = Object.keys(components).filter((key) => !isCheckComponent(components[key] ?? {}));
  const named = [...new Set(targets.filter((one) => one !== undefined))];
  const implied = programs.length > 0 ? programs : named.length > 0 ? named : name ? [name] : [];
  if (implied.length === 0 && targets.length > 0)
    throw badFlag("there is no component for these flags to apply to", "Give --name or --component.");
  const only = implied.length === 1 ? implied[0] : undefined;
  const aimed = <T extends { component?: string }>(edit: T): T => ({ component: only, ...edit });
  const own = { ...edits, components: edits.components.map(aimed), endpoints: edits.endpoints.map(aimed) };

  for (const { component } of own.components) if (component) components[component] ??= { endpoints: {} };
  for (const { component } of own.endpoints)
    if (component) components[component] = { ...components[component], endpoints: {} };
  if (edits.check.addresses || edits.check.initialDelay !== undefined)
    if (!Object.values(components).some(isCheckComponent)) components[CHECK_COMPONENT] = checkComponent([]);
  const base = Object.keys(components).length > 0 ? { ...given, components } : given;
  const edited = mergeJson(base, overlayOf(own, base));
  if (edits.check.addresses || edits.endpoints.length === 0) return edited;
  return withCheckMoved(edited, Object.keys(endpointsIn(given)), own, addsCheck);
}

/** A check that polled an endpoint which is gone polls the new ones. */
function withCheckMoved(conf: JsonObject, former: readonly string[], edits: ConfEdits, addsCheck: boolean) {
  const endpoints = endpointsIn(conf);
  const present = Object.keys(endpoints).map(endpointPrefix);
  const gone = former.map(endpointPrefix).filter((prefix) => !present.includes(prefix));
  const uses = (word: string, prefix: string) => new RegExp(`\\$\\{?${prefix}_(HOST|BIND_)`).test(word);
  const [name = CHECK_COMPONENT, check] =
    Object.entries(componentsOf(conf)).find(([, one]) => isCheckComponent(one)) ?? [];
  const words = check ? commandOf(check).slice(1) : ["--any-address"];
  const kept = words.filter((word) => !gone.some((prefix) => uses(word, prefix)));
  if (!addsCheck && kept.length === words.length) return conf;

  const scheme = words.some((word) => word.startsWith("docker+")) ? "docker+tcp" : "tcp";
  const added = edits.endpoints
    .filter((edit) => endpoints[edit.name]?.bindProtocol !== "udp")
    .map((edit) => endpointPrefix(edit.name))
    .filter((prefix) => !kept.some((word) => uses(word, prefix)))
    // An HTTP check would fail an app that answers 404 at `/`.
    .map((prefix) => `${scheme}://$BUNDLE_HOST_IP:$${prefix}_HOST_PORT?${RETRIES}`);
  const args = [...kept, ...added];
  const change = check ? { startCommand: ["check", ...args] } : checkComponent(args);
  return mergeJson(conf, { components: { [name]: change } });
}
