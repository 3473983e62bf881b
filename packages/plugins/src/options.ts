import type { BundleOptions, DistResult } from "@bundlewright/core";

/** The keys of `bundle.yml`, which they win over, and a few that only a plugin has. */
export interface PluginOptions extends BundleOptions {
  /** The project's folder. Default: the bundler's working folder. */
  readonly project?: string;
  /** One bundle of several, by name. Default: all. */
  readonly bundle?: string;
  /** Where the bundle goes, from the project's folder. Default: `target/bundle`. */
  readonly out?: string;
  /** Packages that may be inlined though their code looks for files beside itself. */
  readonly inline?: readonly string[];
  /** Called for each bundle once it is written. */
  readonly onBundle?: (bundle: DistResult) => void | Promise<void>;
}
