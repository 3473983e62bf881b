import * as z from "zod";
import { isJsonObject, isRecord, type JsonObject, toJsonObject } from "../json.ts";
import { ABI_BY_NODE, CPUS, parsePlatform, SYSTEMS } from "../native/platform.ts";
import { parseSize } from "../size.ts";

/** How a field's complaint is worded. `check-config.ts` adds the key, the value and the place. */
export interface Complaint {
  readonly expected: string;
  readonly fix: string;
}

function field<T>(json: object, complaint: Complaint, read: (value: unknown) => T | undefined) {
  return z
    .unknown()
    .transform((input, context): T => {
      const value = read(input);
      if (value !== undefined) return value;
      context.issues.push({ code: "custom", input, params: complaint, continue: true });
      return z.NEVER;
    })
    .meta({ ...json });
}

function asText(value: unknown): string | undefined {
  if (!["string", "number", "boolean"].includes(typeof value)) return undefined;
  // Neither an environment nor an argument list can hold a zero byte.
  return String(value).includes("\0") ? undefined : String(value);
}

function scalar<T>(json: object, expected: string, fix: string, read: (text: string) => T | undefined) {
  return field(json, { expected, fix }, (value) => {
    const typed = asText(value);
    return typed === undefined ? undefined : read(typed);
  });
}

const STRING = { type: "string" };
const ANY_SCALAR = { type: ["string", "number", "boolean"] };
const QUOTE_IT = "Write one value, in quotes if it holds brackets or a colon.";

export const text = scalar(ANY_SCALAR, "text", QUOTE_IT, (typed) => typed);

/** `KEY:` with nothing after it sets an empty variable. */
export const variableValue = field(ANY_SCALAR, { expected: "text", fix: QUOTE_IT }, (value) =>
  value === null ? "" : asText(value),
);

export const matching = (pattern: RegExp, expected: string, fix: string) =>
  scalar({ type: ["string", "number"], pattern: pattern.source }, expected, fix, (typed) =>
    pattern.test(typed) ? typed : undefined,
  );

export const oneOf = <T extends string>(values: readonly T[]) =>
  scalar({ ...STRING, enum: values }, "a known value", `Use one of ${values.join(", ")}.`, (typed) =>
    values.find((value) => value === typed),
  );

export const NAME = /^(?!bundle-status$|bundle\.conf$)[A-Za-z0-9][A-Za-z0-9._-]{0,99}$/;
export const VERSION = /^[A-Za-z0-9][A-Za-z0-9._+-]{0,255}$/;

export const name = matching(
  NAME,
  "a name",
  'Use up to 100 letters, digits, ".", "_" and "-", starting with a letter or digit. "bundle-status" is taken.',
);
export const version = matching(
  VERSION,
  "a version",
  'Use up to 256 letters, digits, ".", "_", "+" and "-".',
);
export const variableName = matching(
  /^[A-Za-z_][A-Za-z0-9_]*$/,
  "a variable's name",
  'Use letters, digits and "_", and no digit first.',
);
export const urlPath = matching(/^\/\S*$/, "a URL's path", 'Start it with "/" and use no spaces.');

export const hostName = matching(
  /^[A-Za-z0-9][A-Za-z0-9._-]*(:\d+)?$/,
  "a host name",
  "Write it as shop.example.com, without a scheme or a path.",
);

export const command = field<string | string[]>(
  { anyOf: [STRING, { type: "array", items: ANY_SCALAR, minItems: 1 }] },
  { expected: "a command", fix: "Write a line for the shell, or a list of a program and its arguments." },
  (value) => {
    if (!Array.isArray(value))
      return typeof value === "string" ? asText(value.trim()) || undefined : undefined;
    const words = value.flatMap((word) => asText(word) ?? []);
    return words.length === value.length && words[0] ? words : undefined;
  },
);

export const size = scalar(
  { type: ["string", "integer"], pattern: "^\\d+(\\.\\d+)?\\s*([kKmMgGtT][iI]?[bB]|[bB])?$", minimum: 1 },
  "a size",
  "Write a count of bytes, or add a unit: kB, MB, GB, TB (powers of 1000) or KiB, MiB, GiB, TiB (of 1024).",
  (typed) => parseSize(typed) || undefined,
);

export const positiveNumber = scalar(
  { type: "number", exclusiveMinimum: 0 },
  "a number above zero",
  "Write it with a point, such as 0.5.",
  (typed) =>
    /^(\d{1,20}(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?$/i.test(typed) && Number(typed) > 0
      ? Number(typed)
      : undefined,
);

export const wholeNumber = (minimum: number, maximum: number) =>
  scalar(
    { type: "integer", minimum, maximum },
    `a whole number from ${minimum} to ${maximum}`,
    "Write digits only, within that range.",
    (typed) =>
      /^\d+$/.test(typed) && Number(typed) >= minimum && Number(typed) <= maximum ? Number(typed) : undefined,
  );

export const platform = scalar(
  STRING,
  "a platform",
  `Write OS-CPU, then -musl for Alpine and -nodeNN if needed, as in linux-arm64 or linux-x64-musl-node22. OS: ${SYSTEMS.join(", ")}. CPU: ${CPUS.join(", ")}. Node: ${[...ABI_BY_NODE.keys()].join(", ")}.`,
  parsePlatform,
);

export const regularExpression = scalar(
  STRING,
  "a regular expression",
  "Check its brackets, and write it in single quotes so that backslashes stay.",
  (typed) => {
    try {
      return new RegExp(typed) && typed;
    } catch {
      return undefined;
    }
  },
);

export const pattern = scalar(
  STRING,
  "a pattern for paths inside the project",
  'Write it from the project\'s folder, such as views/**, without ".." or a leading "!".',
  (typed) => (typed === "" || /^!|^[a-z]:[\\/]|(^|[\\/])\.\.([\\/]|$)/i.test(typed) ? undefined : typed),
);

export const freeObject = field<JsonObject>(
  { type: "object" },
  { expected: "a map", fix: "Write keys and values below it, or {} for none." },
  (value) => (isJsonObject(value) ? toJsonObject(value) : undefined),
);

/** A map with known keys. Keys that start with `x-` are free for anchors; an empty key is absent. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const known = Object.keys(shape);
  const matters = ([key, value]: [string, unknown]) =>
    !key.startsWith("x-") &&
    key !== "$schema" &&
    ((value ?? undefined) !== undefined || !known.includes(key));
  return z.preprocess(
    (value) => (isRecord(value) ? Object.fromEntries(Object.entries(value).filter(matters)) : value),
    // The message carries the known keys, for `check-config.ts` to find the nearest.
    z.strictObject(shape, {
      error: (issue) => (issue.code === "unrecognized_keys" ? known.join(" ") : undefined),
    }),
  );
}

/** A map from names to sections, where `name:` with nothing below it takes every default. */
export const named = <Section extends z.ZodType>(key: typeof name, value: Section) =>
  z.record(
    key,
    z.preprocess((given) => given ?? {}, value),
  );
