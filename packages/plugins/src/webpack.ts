import type { WebpackPluginInstance } from "webpack";
import type { PluginOptions } from "./options.ts";
import { webpackHooks } from "./webpack-hooks.ts";

export type { PluginOptions };

/** Makes a bundle of each successful build. Give one instance to several configs for one bundle of all. */
export default function bundlewright(options: PluginOptions = {}): WebpackPluginInstance {
  return webpackHooks(options);
}

export { bundlewright as "module.exports" };
