import * as z from "zod";
import { readHocon } from "../hocon/read-hocon.ts";
import { isJsonObject, type JsonObject, mergeJson } from "../json.ts";
import { BundlewrightError, error } from "../problem.ts";
import type { Descriptor } from "./descriptor.ts";
import { fromFileSpelling } from "./spelling.ts";
import { writeDescriptor } from "./write-descriptor.ts";

/** A `bundle.conf` as stored, and the name to give it in errors. */
export interface Conf {
  readonly text: string;
  readonly file: string;
}

function descriptorSchema() {
  const text = z.union([z.string(), z.number(), z.boolean()], "expected text").transform(String);
  const numeric = z.union([z.number(), z.string().trim().min(1).transform(Number)], "expected a number");
  const amount = numeric.pipe(z.number().nonnegative());
  const port = numeric.pipe(z.int().min(0).max(65535));
  const ports = z.object({ requests: z.array(port) }).optional();
  const rule = z
    .object({ path: text, pathBeg: text, pathRegex: text, method: text, rewrite: text })
    .partial();
  const http = z.object({ requests: z.array(rule) }).optional();
  const endpoint = z.object({
    bindProtocol: text,
    bindPort: port,
    serviceName: text.optional(),
    acls: z.array(z.object({ http, tcp: ports, udp: ports })).optional(),
    services: z.array(text).optional(),
  });
  const component = z.object({
    description: text.default(""),
    fileSystemType: text,
    startCommand: z.array(text).default([]),
    endpoints: z.record(z.string(), endpoint).default({}),
    volumes: z.record(z.string(), text).optional(),
  });
  return z.object({
    version: text,
    name: text.pipe(z.string().min(1)),
    // The oldest descriptors have neither version.
    compatibilityVersion: text.default("1"),
    system: text,
    systemVersion: text.optional(),
    nrOfCpus: amount,
    memory: amount,
    diskSpace: amount,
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
export const readConf = ({ text, file }: Conf): JsonObject =>
  fromFileSpelling(readHocon(text, { file, exact: true }));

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
    invalid.issues.map(({ path, message, input }) =>
      error({
        code: "descriptor-invalid",
        file: base.file,
        cause: `"${path.join(".")}" ${input === undefined ? "is missing" : `is wrong: ${message}`}`,
        fix: `Correct the descriptor${overlay ? ` or its overlay, ${overlay.file}` : ""}.`,
      }),
    ),
  );
}
