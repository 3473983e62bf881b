import type { Plugin } from "rolldown";
import type { PluginOptions } from "./options.ts";
import { rollupHooks } from "./rollup-hooks.ts";

export type { PluginOptions };

/** Makes a bundle of each successful build, when the build is closed. */
export default function bundlewright(options: PluginOptions = {}): Plugin {
  let cwd: string | undefined;
  // Rolldown has Rollup's hooks, under types of its own.
  const hooks = rollupHooks(options, { workingFolder: () => cwd ?? process.cwd() })
    .hooks as unknown as Plugin;
  return {
    ...hooks,
    options(settings) {
      cwd = settings.cwd;
    },
  };
}

export { bundlewright as "module.exports" };
