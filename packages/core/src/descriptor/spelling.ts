import { isJsonObject, type Json, type JsonObject, mapValues } from "../json.ts";

/** The keys of one kind of object in a descriptor. Keys that are names (`*`) are never respelled. */
interface Shape {
  /** Our key, then its spellings in files: the one we write, the one that wins, or both in one. */
  readonly keys?: Readonly<Record<string, { write: string; read: readonly string[] }>>;
  readonly children?: Readonly<Record<string, Shape>>;
}

const hyphenated = (key: string) => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** The hyphenated spelling wins, as in ConductR's JVM client. */
const keys = (write: (key: string) => string, ...names: string[]) =>
  Object.fromEntries(names.map((key) => [key, { write: write(key), read: [hyphenated(key), key] }]));

const rule: Shape = { keys: keys(hyphenated, "pathBeg", "pathRegex") };
const endpoint: Shape = {
  keys: {
    ...keys(hyphenated, "bindPort", "serviceName"),
    bindProtocol: { write: "bind-protocol", read: ["bind-protocol", "bindProtocol", "protocol"] },
  },
  children: { acls: { children: { http: { children: { requests: rule } } } } },
};
const component: Shape = {
  keys: keys(hyphenated, "fileSystemType", "startCommand"),
  children: { endpoints: { children: { "*": endpoint } } },
};
const descriptor: Shape = {
  // The original `bndl` refuses the hyphenated spelling of these.
  keys: keys((key) => key, "compatibilityVersion", "systemVersion", "nrOfCpus", "diskSpace"),
  children: { components: { children: { "*": component } } },
};

type Respell = (object: JsonObject, shape: Shape) => JsonObject;

function walk(value: Json, shape: Shape | undefined, respell: Respell): Json {
  if (!shape || typeof value !== "object" || value === null) return value;
  if (isJsonObject(value)) return walkObject(value, shape, respell);
  return value.map((item) => walk(item, shape, respell));
}

function walkObject(object: JsonObject, shape: Shape, respell: Respell): JsonObject {
  const { children } = shape;
  return mapValues(respell(object, shape), (child, key) =>
    walk(child, children?.["*"] ?? children?.[key], respell),
  );
}

export const fromFileSpelling = (conf: JsonObject): JsonObject =>
  walkObject(conf, descriptor, (object, shape) => {
    const fields = new Map(Object.entries(object));
    for (const [key, { read }] of Object.entries(shape.keys ?? {})) {
      const value = read.map((name) => fields.get(name)).find((found) => found !== undefined);
      for (const name of read) fields.delete(name);
      if (value !== undefined) fields.set(key, value);
    }
    return Object.fromEntries(fields);
  });

export const toFileSpelling = (values: JsonObject): JsonObject =>
  walkObject(values, descriptor, (object, shape) =>
    Object.fromEntries(
      Object.entries(object).map(([key, value]) => [shape.keys?.[key]?.write ?? key, value]),
    ),
  );
