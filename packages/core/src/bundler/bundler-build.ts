/** What a bundler made in one run. All paths are absolute. */
export interface BundlerBuild {
  readonly outputs: readonly BundlerOutput[];
  /** What the outputs still import when they run, as they write it. */
  readonly externals: readonly string[];
  /** The source files whose code is in the outputs. */
  readonly inputs: readonly string[];
  /** Packages that the user knows to be fit for inlining. */
  readonly inline?: readonly string[];
}

export interface BundlerOutput {
  readonly file: string;
  /** Where the bundler wrote nothing to disk. */
  readonly bytes?: Uint8Array;
  /** The source file, if this output is one of the build's entry points. */
  readonly entryPoint?: string;
  /** Of a script that the bundler made. Absent for other files, which keep the project's type. */
  readonly moduleType?: "module" | "commonjs";
}
