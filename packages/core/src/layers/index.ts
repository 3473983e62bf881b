export { OCI } from "../bndl/image/media-types.ts";
export type { OwnAnnotations } from "../descriptor/annotations.ts";
export { PendingFile } from "../files/pending-file.ts";
export { ABI_BY_NODE, type Platform, parsePlatform } from "../native/platform.ts";
export { type Layer, layersOf } from "./layer-cache.ts";
export type { Layout } from "./layer-entries.ts";
export { configurationOf, holdsContainer, type Program, type Programs, programsOf } from "./programs.ts";
export { asWord, plainText, type Variables } from "./read-script.ts";
export { type TarEntry, tarFile, tarOf } from "./tar.ts";
