export { copyArchive, moveArchive } from "./archive/copy-archive.ts";
export { applyDelta, keysOf, MAX_DELTA_BYTES, makeDelta } from "./archive/delta.ts";
export { digestInName } from "./archive/digest-name.ts";
export {
  asBundle,
  type Bundle,
  isConfiguration,
  type OpenArchive,
  openArchive,
  openBundle,
} from "./archive/open-archive.ts";
export { receiveArchive } from "./archive/receive-archive.ts";
export { type ListedEntry, listEntries, unpack } from "./archive/unpack.ts";
export * from "./bndl/index.ts";
export type { BundlerBuild } from "./bundler/bundler-build.ts";
export type { BundleOptions } from "./config/options.ts";
export { ownAnnotations, versionOf } from "./descriptor/annotations.ts";
export {
  CONFIGURATION_SCRIPT,
  type Descriptor,
  type Endpoint,
  endpointPrefix,
  endpointsOf,
  type HttpRule,
  LEAST_DISK_SPACE,
  mainTag,
} from "./descriptor/descriptor.ts";
export { overlayOf, scriptOf } from "./descriptor/edits/apply-edits.ts";
export type { ConfEdits } from "./descriptor/edits/edits.ts";
export { type ConfFlag, type ConfFlagName, readConfFlags } from "./descriptor/edits/read-flags.ts";
export { writeConfiguration } from "./descriptor/edits/write-configuration.ts";
export { mergedConf } from "./descriptor/read-descriptor.ts";
export {
  type DistOptions,
  type DistResult,
  dist,
  openResult,
  plan,
  planAndWrite,
  writePlan,
} from "./dist.ts";
export { attempt, errorCode, fileFailure, unlessAbsent } from "./files/file-failure.ts";
export { ensureMark, FOLDER_MARK, hasMark } from "./files/folder-mark.ts";
export { exitOnInterrupt } from "./files/interrupt.ts";
export { ancestors, isFile, isFolder, isMistakenPath, isWithin, realPath } from "./files/paths.ts";
export { removeAbandoned, writeWhole } from "./files/pending-file.ts";
export { mendedScript } from "./files/saved-script.ts";
export { readText } from "./files/text.ts";
export { cacheFolder, stateFolder } from "./files/user-folders.ts";
export { readHocon } from "./hocon/read-hocon.ts";
export { canDeclare } from "./imports/syntax.ts";
export { inspectConfiguration } from "./inspect/configuration.ts";
export { contentsOfBundle, contentsOfPlan } from "./inspect/contents.ts";
export { type Difference, diff, diffPackages } from "./inspect/diff.ts";
export { type Inspection, inspect } from "./inspect/inspection.ts";
export { labelOfPackage } from "./inspect/packages.ts";
export { pageOf } from "./inspect/page.ts";
export { type Provenance, provenanceOf } from "./inspect/provenance.ts";
export { sbomOf } from "./inspect/sbom.ts";
export { type Explanation, explain } from "./inspect/why.ts";
export { mapValues, parseJson } from "./json.ts";
export * from "./layers/index.ts";
export { refuseOversize, SIZE_LIMITS } from "./limits.ts";
export { whyNotHere } from "./native/machine.ts";
export { formatPlatform } from "./native/platform.ts";
export { isOwnFile } from "./plan/output-folders.ts";
export { type ConfigurationPlan, type Plan, sizeOf } from "./plan/plan.ts";
export { bundleNames, configuredRepository, planConfigurations } from "./plan/plan-project.ts";
export {
  BundlewrightError,
  compareText,
  failure,
  formatProblem,
  messageOf,
  type Problem,
  quote,
  shortPath,
  sortProblems,
  warning,
} from "./problem.ts";
export { init } from "./project/init.ts";
export { shellLiteral, shellWord } from "./shell.ts";
export { formatGrowth, formatSize, parseSize } from "./size.ts";
