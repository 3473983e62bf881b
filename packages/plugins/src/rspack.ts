import type { RspackPluginInstance } from "@rspack/core";
import type { PluginOptions } from "./options.ts";
import { webpackHooks } from "./webpack-hooks.ts";

export type { PluginOptions };

/** Makes a bundle of each successful build. Give one instance to several configs for one bundle of all. */
export default function bundlewright(options: PluginOptions = {}): RspackPluginInstance {
  // Rspack has webpack's hooks, under types of its own.
  return webpackHooks(options) as unknown as RspackPluginInstance;
}

export { bundlewright as "module.exports" };
