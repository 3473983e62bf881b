import { dirname, isAbsolute, resolve } from "node:path";
import { formatProblem, type Problem } from "@bundlewright/core";
import type { NormalizedOutputOptions, OutputBundle, Plugin, PluginContext } from "rollup";
import { withCommonJsNames } from "./commonjs-names.ts";
import type { PluginOptions } from "./options.ts";
import { type Finished, joined, Packer } from "./packer.ts";

type Written = Omit<Finished, "cwd">;

type Reporter = Pick<PluginContext, "warn" | "error">;

export interface Host {
  workingFolder(): string;
  /** True while more builds are to come, after which the host calls `finish`. */
  isHolding?(): boolean;
  /** A build for the browser only adds files for the server to send. */
  isForBrowser?(context: object): boolean;
}

/** The hooks that Rollup, Rolldown and Vite share. All builds that are given one instance make one bundle. */
export function rollupHooks(
  options: PluginOptions,
  host: Host,
): { hooks: Plugin; finish(context: Reporter): Promise<void> } {
  const packer = new Packer(options);
  // By their settings: Rolldown runs a whole build for each output, and a watcher runs them again.
  const outputs = new Map<string, Written | "unfinished">();
  let input = "";
  let hasFailed = false;
  let hasNews = false;
  let packedCount = 0;
  const keyOf = ({ dir, file, format, entryFileNames }: NormalizedOutputOptions) =>
    [input, dir, file, format, entryFileNames].join("\0");

  function record(
    context: object,
    settings: NormalizedOutputOptions,
    bundle: OutputBundle,
    isOnDisk: boolean,
  ): void {
    const all = written(host.workingFolder(), settings, bundle, isOnDisk);
    const files = {
      folders: all.folders,
      outputs: all.outputs.map(({ file, bytes }) => ({ file, bytes })),
      externals: [],
      inputs: [],
    };
    outputs.set(keyOf(settings), host.isForBrowser?.(context) ? files : all);
    hasNews = true;
  }

  async function finish(context: Reporter): Promise<void> {
    const done = [...outputs.values()].filter((one) => one !== "unfinished");
    const hasServer = done.some((one) => one.outputs.some(({ moduleType }) => moduleType));
    if (!hasNews || hasFailed || !hasServer || done.length < outputs.size) return;
    hasNews = false;
    // Nothing says how many configs there are, so the bundle of the first proves partial only now.
    if (done.length > packedCount) packer.withdraw();
    packedCount = done.length;
    const problems = await packer.pack(joined(host.workingFolder(), done));
    report(context, problems);
  }

  const hooks: Plugin = {
    name: "bundlewright",
    buildStart: {
      order: "pre",
      sequential: true,
      async handler() {
        hasFailed = false;
        await packer.begin();
      },
    },
    buildEnd(thrown) {
      hasFailed ||= Boolean(thrown);
    },
    renderStart(settings, inputSettings) {
      input = JSON.stringify(inputSettings.input);
      outputs.set(keyOf(settings), "unfinished");
    },
    renderChunk(code, _, { format }) {
      const changed = format === "es" && !host.isForBrowser?.(this) ? withCommonJsNames(code) : undefined;
      return changed === undefined ? null : { code: changed, map: null };
    },
    generateBundle: {
      order: "post",
      handler(settings, bundle, isWrite) {
        if (!isWrite) record(this, settings, bundle, false);
      },
    },
    writeBundle: {
      order: "post",
      sequential: true,
      handler(settings, bundle) {
        record(this, settings, bundle, true);
      },
    },
    // `writeBundle` comes once for each output, and other plugins may write as late as this hook.
    closeBundle: {
      order: "post",
      sequential: true,
      async handler(thrown) {
        if (!thrown && !host.isHolding?.()) await finish(this);
      },
    },
  };
  return { hooks, finish };
}

function written(
  cwd: string,
  { dir, file, format }: NormalizedOutputOptions,
  bundle: OutputBundle,
  isOnDisk: boolean,
): Written {
  const folder = resolve(cwd, dir ?? (file ? dirname(file) : "dist"));
  const chunks = Object.values(bundle).filter((one) => one.type === "chunk");
  return {
    folders: [folder],
    outputs: Object.values(bundle).map((one) => ({
      file: resolve(folder, one.fileName),
      bytes: isOnDisk ? undefined : Buffer.from(one.type === "chunk" ? one.code : one.source),
      ...(one.type === "chunk" && {
        entryPoint: one.isEntry ? resolve(cwd, fileOf(one.facadeModuleId ?? one.name)) : undefined,
        moduleType: format === "es" ? "module" : "commonjs",
      }),
    })),
    externals: chunks
      .flatMap(({ imports, dynamicImports }) => [...imports, ...dynamicImports])
      .filter((id) => !(id in bundle)),
    inputs: chunks
      .flatMap(({ moduleIds }) => moduleIds.map(fileOf))
      .filter(isAbsolute)
      .map((id) => resolve(id)),
  };
}

/** Plugins mark the ids of modules that they wrap with a zero byte and a query. */
const fileOf = (id: string): string => id.replace(/^\0|\?.*$/g, "");

function report(context: Reporter, problems: readonly Problem[]): void {
  const toLog = (some: readonly Problem[]) => ({
    message: some.map((one) => formatProblem({ ...one, severity: "error" })).join("\n"),
    pluginCode: some[0]?.code,
  });
  const errors = problems.filter(({ severity }) => severity === "error");
  // Reporting an error ends the hook, so all go into one.
  if (errors.length > 0) context.error(toLog(errors));
  for (const problem of problems) context.warn(toLog([problem]));
}
