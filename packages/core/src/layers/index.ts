export { COMPRESSOR } from "../archive/deflate.ts";
export { PendingFile } from "../files/pending-file.ts";
export { ABI_BY_NODE, type Platform, parsePlatform } from "../native/platform.ts";
export { type Layers, type Layout, withLayers } from "./layer-entries.ts";
export { configurationOf, type Program, type Programs, programsOf } from "./programs.ts";
export { plainText } from "./read-script.ts";
export { type TarEntry, tarFile, tarOf } from "./tar.ts";
export { diffIdOf, writeLayer } from "./write-layer.ts";
