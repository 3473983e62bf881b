import type { Plugin } from "vite";
import type { PluginOptions } from "./options.ts";
import { rollupHooks } from "./rollup-hooks.ts";

export type { PluginOptions };

/** Makes a bundle of each successful server build. A build for the browser is passed over. */
export default function bundlewright(options: PluginOptions = {}): Plugin {
  let root: string | undefined;
  // Vite has Rollup's hooks, under types of its own.
  const hooks = rollupHooks(options, () => root ?? process.cwd()) as unknown as Plugin;
  return {
    ...hooks,
    apply: "build",
    enforce: "post",
    applyToEnvironment: ({ config }) => config.consumer === "server",
    configResolved(config) {
      root = config.root;
      if (config.build.ssr || config.builder) return;
      config.logger.warn(
        '[plugin bundlewright] This is no server build, so it makes no bundle. Set "build.ssr", or pass --ssr.',
      );
    },
  };
}

export { bundlewright as "module.exports" };
