import type { Plugin } from "rollup";
import type { PluginOptions } from "./options.ts";
import { rollupHooks } from "./rollup-hooks.ts";

export type { PluginOptions };

/** Makes a bundle of each successful build, when the build is closed. */
export default function bundlewright(options: PluginOptions = {}): Plugin {
  return rollupHooks(options, { workingFolder: () => process.cwd() }).hooks;
}

export { bundlewright as "module.exports" };
