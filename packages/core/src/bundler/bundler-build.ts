/** What a bundler made in one run. All paths are absolute. */
export interface BundlerBuild {
  readonly outputs: readonly BundlerOutput[];
  /** Imports that the outputs still make when they run. */
  readonly externals: readonly { specifier: string; importer: string; required: boolean }[];
  /** Every source file that went in. */
  readonly inputs: readonly string[];
  readonly moduleType: "module" | "commonjs";
}

export interface BundlerOutput {
  readonly file: string;
  /** Where the bundler wrote nothing to disk. */
  readonly bytes?: Uint8Array;
  /** The source file, if this output is one of the build's entry points. */
  readonly entryPoint?: string;
}
