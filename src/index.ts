// The public API. What stands here is a promise to users, so it is less than the packages export.
export {
  type Bundle,
  type BundleOptions,
  BundlewrightError,
  type Descriptor,
  type DistOptions,
  type DistResult,
  dist,
  formatProblem,
  openBundle,
  type Plan,
  type Problem,
  plan,
  readHocon,
} from "@bundlewright/core";
