export { withEntries } from "../archive/zip-reader.ts";
export {
  type EngineName,
  engineOfCommand,
  imageStartOf,
  RUN_OPTIONS,
  runOptionsOf,
  statedEngine,
} from "../descriptor/containers.ts";
export { CHECK_COMPONENT, type Component } from "../descriptor/descriptor.ts";
export { parsePlatform as parseImagePlatform } from "../native/platform.ts";
export { archiveOfPlan, type BndlSource, planBndl, writeChunks } from "./bndl.ts";
export { type BlobRef, badImage, readImageDocument } from "./image/documents.ts";
export {
  type BlobSource,
  type ContainerImage,
  checkedBlob,
  cpuOfImage,
  type NamedImage,
  resolveImage,
} from "./image/image.ts";
export { readLayout } from "./image/read-layout.ts";
export type { BndlOptions } from "./plan-bndl.ts";
export { holdsTar } from "./read-input.ts";
export { type Chunks, readTar, type TarHeader } from "./read-tar.ts";
export { chunksOfFile } from "./staging.ts";
export { asTar, withTrailer, writeZip } from "./write-bndl.ts";
