import * as z from "zod";
import { withLineFeeds } from "../files/text.ts";
import { readHocon } from "../hocon/read-hocon.ts";
import { isJsonObject, type Json, type JsonObject, mapValues, mergeJson } from "../json.ts";
import { MAX_PROBLEMS, refuseOversize, SIZE_LIMITS } from "../limits.ts";
import { BundlewrightError, error } from "../problem.ts";
import { parseSize } from "../size.ts";
import type { Descriptor } from "./descriptor.ts";
import { fromFileSpelling } from "./spelling.ts";
import { writeDescriptor } from "./write-descriptor.ts";

/** A `bundle.conf` as stored, and the name to give it in errors. */
export interface Conf {
  readonly text: string;
  readonly file: string;
}

const folded = (key: string) => key.toLowerCase().replaceAll("-", "");

/** Unknown keys pass, as in ConductR. But one of ours in another case was meant, and would be lost. */
function object<Shape extends z.ZodRawShape>(shape: Shape) {
  const known = new Map(Object.keys(shape).map((key) => [folded(key), key]));
  return z.preprocess((value, context) => {
    for (const key of isJsonObject(value) ? Object.keys(value) : []) {
      const meant = known.get(folded(key)) ?? key;
      if (meant !== key)
        context.addIssue({ code: "custom", path: [key], input: key, message: `the key is spelt "${meant}"` });
    }
    return value;
  }, z.object(shape));
}

function descriptorSchema() {
  const text = z.union([z.string(), z.number(), z.boolean()], "expected text").transform(String);
  const optional = text.optional();
  const numeric = z.union([z.number(), z.string().trim().min(1).transform(Number)], "expected a number");
  const amount = (expected: string) =>
    z
      .union([z.number(), z.string().trim().min(1)], expected)
      .transform(Number)
      .pipe(z.number(expected).nonnegative());
  const size = amount("expected a count of bytes, or a size in kB, MB, GB (powers of 1000) or KiB, MiB, GiB");
  const port = numeric.pipe(z.int().min(0).max(65535));
  const ports = object({ requests: z.array(port) }).optional();
  const rule = object({
    path: optional,
    pathBeg: optional,
    pathRegex: optional,
    method: optional,
    rewrite: optional,
  });
  const http = object({ requests: z.array(rule) }).optional();
  const endpoint = object({
    bindProtocol: text,
    bindPort: port,
    serviceName: optional,
    acls: z.array(object({ http, tcp: ports, udp: ports })).optional(),
    services: z.array(text).optional(),
  });
  const component = object({
    description: text.default(""),
    fileSystemType: text,
    startCommand: z.array(text).default([]),
    endpoints: z.record(z.string(), endpoint).default({}),
    volumes: z.record(z.string(), text).optional(),
  });
  return object({
    version: text,
    name: text.pipe(z.string().min(1)),
    // The oldest descriptors have neither version.
    compatibilityVersion: text.default("1"),
    system: text,
    systemVersion: optional,
    nrOfCpus: amount("expected a number with a point, such as 0.5"),
    memory: size,
    diskSpace: size,
    roles: z.array(text),
    tags: z.array(text).default([]),
    annotations: z.custom<JsonObject>(isJsonObject, "expected an object").default({}),
    components: z
      .record(z.string(), component)
      .refine((all) => Object.keys(all).length > 0, "expected at least one component"),
  });
}

// Built on first use: making a bundle never reads a descriptor.
let schema: ReturnType<typeof descriptorSchema> | undefined;

/** Keys are respelled before merging, or a base's `nr-of-cpus` would beat an overlay's `nrOfCpus`. */
export function readConf({ text, file }: Conf): JsonObject {
  refuseOversize(Buffer.byteLength(text), SIZE_LIMITS.descriptor, file);
  const conf = fromFileSpelling(readHocon(withLineFeeds(text), { file, exact: true }));
  return mapValues(conf, (value, key) => (key === "memory" || key === "diskSpace" ? inBytes(value) : value));
}

/** ConductR's tools take no unit, so none is left for `bndl` to write. */
const inBytes = (size: Json): Json =>
  typeof size === "string" && /b\s*$/i.test(size) ? (parseSize(size) ?? size) : size;

/** The text of one descriptor that says what the two say together, keys unknown to us included. */
export const mergedConf = (base: Conf, overlay?: Conf): string =>
  overlay ? writeDescriptor(mergeJson(readConf(base), readConf(overlay))) : base.text;

/** Only the merged result is validated: an overlay is not a descriptor by itself. */
export function readDescriptor(base: Conf, overlay?: Conf): Descriptor {
  schema ??= descriptorSchema();
  const values = mergeJson(readConf(base), overlay ? readConf(overlay) : {});
  // The first format had no name but the system's.
  const named = values.version === "1.0.0" ? { name: values.system, ...values } : values;
  const { data, error: invalid } = schema.safeParse(named, { reportInput: true });
  if (data) return { ...data, systemVersion: data.systemVersion ?? data.compatibilityVersion };
  throw new BundlewrightError(
    invalid.issues.slice(0, MAX_PROBLEMS).map(({ path, message, input }) =>
      error({
        code: "descriptor-invalid",
        file: base.file,
        cause: `"${path.join(".")}" ${input === undefined ? "is missing" : `is wrong: ${message}`}`,
        fix: `Correct the descriptor${overlay ? ` or its overlay, ${overlay.file}` : ""}.`,
      }),
    ),
  );
}
