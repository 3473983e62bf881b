export { copyArchive } from "./archive/copy-archive.ts";
export {
  asBundle,
  type Bundle,
  digestInName,
  type OpenArchive,
  openArchive,
  openBundle,
} from "./archive/open-archive.ts";
export { unpack } from "./archive/unpack.ts";
export type { BundlerBuild } from "./bundler/bundler-build.ts";
export type { BundleOptions } from "./config/options.ts";
export { hostsOf } from "./descriptor/annotations.ts";
export {
  type Acl,
  CHECK_COMPONENT,
  CONFIGURATION_SCRIPT,
  type Component,
  type Descriptor,
  type Endpoint,
  endpointPrefix,
  endpointsOf,
  type HttpRule,
  mainTag,
} from "./descriptor/descriptor.ts";
export { type DistOptions, type DistResult, dist, distBuild, plan, writePlans } from "./dist.ts";
export { attempt, errorCode, fileFailure, unlessAbsent } from "./files/file-failure.ts";
export { ensureMark, FOLDER_MARK, hasMark } from "./files/folder-mark.ts";
export { isFile, isFolder, realPath } from "./files/paths.ts";
export { PendingFile, removeAbandoned, writeWhole } from "./files/pending-file.ts";
export { readText } from "./files/text.ts";
export { stateFolder } from "./files/user-folders.ts";
export { readHocon } from "./hocon/read-hocon.ts";
export { mapValues, parseJson } from "./json.ts";
export { type BundlePlan, type ConfigurationPlan, type Entry, type Plan, sizeOf } from "./plan/plan.ts";
export { configuredRepository, planConfigurations } from "./plan/plan-project.ts";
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
export { formatSize } from "./size.ts";
