import * as z from "zod";
import { parseJson } from "../../json.ts";
import { failure } from "../../problem.ts";

export const badImage = (file: string, cause: string, fix = "Save or push the image again.") =>
  failure({ code: "image-invalid", file, cause, fix });

function documentSchemas() {
  const texts = z.array(z.string()).nullish();
  const textMap = z.record(z.string(), z.string()).nullish();
  const set = z.record(z.string(), z.unknown()).nullish();
  const blob = z.object({
    mediaType: z.string(),
    // It becomes a file's name and part of a URL.
    digest: z.string().regex(/^sha256:[0-9a-f]{64}$/, "expected a SHA-256 digest"),
    size: z.int().nonnegative(),
    annotations: textMap,
    platform: z.object({ os: z.string(), architecture: z.string() }).nullish(),
  });
  return {
    reference: blob,
    index: z.object({ manifests: z.array(blob).nullable() }),
    manifest: z.object({ config: blob, layers: z.array(blob).nullable(), annotations: textMap }),
    config: z.object({
      os: z.string(),
      architecture: z.string(),
      config: z
        .object({
          Env: texts,
          Entrypoint: texts,
          Cmd: texts,
          WorkingDir: z.string().nullish(),
          User: z.string().nullish(),
          StopSignal: z.string().nullish(),
          ExposedPorts: set,
          Volumes: set,
          Labels: textMap,
        })
        .nullish(),
      rootfs: z.object({ diff_ids: texts }),
    }),
    "manifest.json": z.array(
      z.object({
        Config: z.string(),
        RepoTags: texts,
        Layers: texts,
        LayerSources: z.record(z.string(), z.object({ mediaType: z.string() })).nullish(),
      }),
    ),
    "config.json": z.object({
      root: z.object({ path: z.string(), readonly: z.boolean().optional() }),
      process: z.object({
        args: texts,
        env: texts,
        cwd: z.string().optional(),
        user: z.object({ uid: z.int().nonnegative(), gid: z.int().nonnegative() }).partial().optional(),
      }),
    }),
  };
}

type Schemas = ReturnType<typeof documentSchemas>;
export type ImageDocument<Kind extends keyof Schemas> = z.output<Schemas[Kind]>;
/** What the OCI specifications call a descriptor. */
export type BlobRef = ImageDocument<"reference">;

// Built on first use: most commands never read an image.
let schemas: Schemas | undefined;

export function readImageDocument<Kind extends keyof Schemas>(kind: Kind, bytes: Buffer, label: string) {
  schemas ??= documentSchemas();
  const value = parseJson(bytes.toString());
  const { data, error } = schemas[kind].safeParse(value);
  if (!error) return data as ImageDocument<Kind>;
  const [{ path, message } = { path: [], message: "" }] = error.issues;
  const why = value === undefined ? "is not JSON" : `is wrong at "${path.join(".")}": ${message}`;
  throw badImage(label, `the image's ${kind} ${why}`);
}
