import { type Json, type JsonObject, mergeJson } from "../../json.ts";
import { MAX_DEPTH } from "../../limits.ts";
import { quote } from "../../problem.ts";
import { type AclEdit, badFlag, type ComponentEdit, type ConfEdits, type EndpointEdit } from "./edits.ts";
import { acl, amount, type FlagText, pair, port, protocol, size, text, words } from "./flag-values.ts";

interface Reading {
  readonly edits: ConfEdits;
  /** What a `--component` would now apply to. */
  last?: ComponentEdit | EndpointEdit;
}

type Reader = (flag: FlagText, reading: Reading) => void;

const misplaced = ({ name }: FlagText, after: string) =>
  badFlag(`--${name} has nothing to apply to`, `Put it after ${after}.`);

const setting =
  (read: (flag: FlagText, values: JsonObject) => JsonObject): Reader =>
  (flag, { edits }) => {
    edits.values = mergeJson(edits.values, read(flag, edits.values));
  };

const key = (name: string, read: (flag: FlagText) => Json) => setting((flag) => ({ [name]: read(flag) }));

const listed = (name: string) =>
  setting((flag, values) => ({ [name]: [...new Set([values[name] ?? [], text(flag)].flat())] }));

function annotation(flag: FlagText): JsonObject {
  const [path, value] = pair(flag, /^[^.]+(\.[^.]+)*$/, "com.example.key=VALUE");
  const keys = path.split(".");
  if (keys.length >= MAX_DEPTH)
    throw badFlag(`a key of --annotation nests deeper than ${MAX_DEPTH} levels`, "Use fewer dots.");
  return { annotations: keys.reduceRight<Json>((inner, name) => ({ [name]: inner }), value) };
}

function volume(flag: FlagText): JsonObject {
  const [name, mount] = pair(flag, /./, "NAME=/PATH");
  return { volumes: { [name]: text({ ...flag, value: mount }) } };
}

const onComponent =
  (read: (flag: FlagText) => JsonObject): Reader =>
  (flag, reading) => {
    const edit = { values: read(flag) };
    reading.edits.components.push(edit);
    reading.last = edit;
  };

function lastEndpoint(flag: FlagText, { edits }: Reading): EndpointEdit {
  const endpoint = edits.endpoints.at(-1);
  if (!endpoint) throw misplaced(flag, "an --endpoint");
  return endpoint;
}

const onEndpoint =
  (read: (flag: FlagText) => Partial<EndpointEdit>): Reader =>
  (flag, reading) =>
    Object.assign(lastEndpoint(flag, reading), read(flag));

const onRule =
  (read: (flag: FlagText) => Partial<AclEdit>): Reader =>
  (flag, { edits }) => {
    const rule = edits.endpoints.at(-1)?.acls.at(-1);
    if (rule?.family !== "http") throw misplaced(flag, "an HTTP --acl");
    Object.assign(rule, read(flag));
  };

const onCheck =
  (read: (flag: FlagText, check: ConfEdits["check"]) => ConfEdits["check"]): Reader =>
  (flag, { edits }) =>
    Object.assign(edits.check, read(flag, edits.check));

const READERS = {
  name: key("name", text),
  version: key("version", text),
  system: key("system", text),
  "system-version": key("systemVersion", text),
  "compatibility-version": key("compatibilityVersion", text),
  "nr-of-cpus": key("nrOfCpus", amount),
  memory: key("memory", size),
  "disk-space": key("diskSpace", size),
  role: listed("roles"),
  tag: listed("tags"),
  annotation: setting(annotation),
  env: (flag, { edits }) => edits.env.push(pair(flag, /^[A-Za-z_]\w*$/, "NAME=VALUE")),
  "start-command": onComponent((flag) => ({ startCommand: words(flag) })),
  description: onComponent(({ value }) => ({ description: value })),
  volume: onComponent(volume),
  component(flag, { last }) {
    if (!last) throw misplaced(flag, "--endpoint, --volume, --start-command or --description");
    last.component = text(flag);
  },
  endpoint(flag, reading) {
    const edit = { name: text(flag), acls: [] };
    if (reading.edits.endpoints.some(({ name }) => name === edit.name))
      throw badFlag(
        `--endpoint ${quote(edit.name)} is given twice`,
        "Put all of its flags after one of them.",
      );
    reading.edits.endpoints.push(edit);
    reading.last = edit;
  },
  "bind-protocol": onEndpoint((flag) => ({ bindProtocol: protocol(flag) })),
  "bind-port": onEndpoint((flag) => ({ bindPort: port(flag) })),
  "service-name": onEndpoint((flag) => ({ serviceName: text(flag) })),
  acl: (flag, reading) => lastEndpoint(flag, reading).acls.push(acl(flag)),
  path: onRule(() => ({ match: "path" })),
  "path-beg": onRule(() => ({ match: "pathBeg" })),
  "path-regex": onRule(() => ({ match: "pathRegex" })),
  rewrite: onRule((flag) => ({ rewrite: text(flag) })),
  check: onCheck((flag, { addresses = [] }) => ({ addresses: [...addresses, text(flag)] })),
  "initial-delay": onCheck((flag) => ({ initialDelay: amount(flag) })),
  "connection-timeout": onCheck((flag) => ({ connectionTimeout: amount(flag) })),
} satisfies Record<string, Reader>;

export type ConfFlagName = keyof typeof READERS;

export interface ConfFlag {
  /** Without its dashes. */
  readonly name: ConfFlagName;
  readonly value?: string;
}

/** The order counts: many flags qualify one that came before. */
export function readConfFlags(flags: readonly ConfFlag[]): ConfEdits {
  const reading: Reading = { edits: { values: {}, components: [], endpoints: [], check: {}, env: [] } };
  for (const { name, value = "" } of flags) READERS[name]({ name, value }, reading);
  for (const { target, match } of reading.edits.endpoints.flatMap(({ acls }) => acls)) {
    if (typeof target !== "string" || target.startsWith("/") || match === "pathRegex") continue;
    const fix = "Start it with a slash, or put --path-regex after it if it is an expression.";
    throw badFlag(`--acl ${quote(target)} is not a path`, fix);
  }
  return reading.edits;
}
