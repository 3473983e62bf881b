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
export type { Agent, BundleEvent, BundleInfo, LogEntry, Members, Rollout } from "@bundlewright/protocol";
export type {
  Client,
  ClientOptions,
  ClientResult,
  DeployOptions,
  EntryOptions,
  LoadOptions,
  RolloutOptions,
  RunOptions,
  WaitOptions,
  WatchEvent,
  WatchOptions,
} from "./client-types.ts";
export { createClient } from "./create-client.ts";
