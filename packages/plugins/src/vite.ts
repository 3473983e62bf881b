import type { Plugin, Rollup } from "vite";
import type { PluginOptions } from "./options.ts";
import { rollupHooks } from "./rollup-hooks.ts";

export type { PluginOptions };

/** Makes a bundle of each successful server build, with the browser's files if the same run builds them. */
export default function bundlewright(options: PluginOptions = {}): Plugin {
  let root: string | undefined;
  let isHolding = false;
  const { hooks, finish } = rollupHooks(options, {
    workingFolder: () => root ?? process.cwd(),
    isHolding: () => isHolding,
    isForBrowser: (context) => (context as Rollup.PluginContext).environment.config.consumer === "client",
  });
  return {
    // Vite has Rollup's hooks, under types of its own.
    ...(hooks as unknown as Plugin),
    apply: "build",
    enforce: "post",
    sharedDuringBuild: true,
    configResolved(config) {
      root = config.root;
      // Vite 6 has neither this field nor the hook below.
      isHolding = Boolean(config.builder && this?.meta?.viteVersion);
      if (config.build.ssr || config.builder) return;
      config.logger.warn(
        '[plugin bundlewright] This is no server build, so it makes no bundle. Set "build.ssr", or pass --ssr.',
      );
    },
    buildApp: {
      order: "post",
      async handler(builder) {
        if (!isHolding) return;
        const environments = Object.values(builder.environments);
        // Vite would do this itself, but only after this hook.
        if (!environments.some(({ isBuilt }) => isBuilt))
          for (const one of environments) await builder.build(one);
        isHolding = false;
        await finish(this as unknown as Parameters<typeof finish>[0]);
      },
    },
  };
}

export { bundlewright as "module.exports" };
