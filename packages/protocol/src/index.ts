export * from "./ids.ts";
export * from "./legacy-service.ts";
export * from "./local-runtime.ts";
// By name, which is how the build finds the file behind a public type.
export type {
  Acknowledgement,
  Agent,
  BundleEvent,
  BundleInfo,
  CrashLoop,
  Execution,
  ListedEndpoint,
  ListedRule,
  LogEntry,
  Member,
  Members,
  NodeAddress,
  Resources,
} from "./messages.ts";
export * from "./multipart.ts";
export * from "./names.ts";
export type { BundleSummary, DeltaBase, DeployToken, Rollout, RolloutStep } from "./rollout-messages.ts";
export * from "./rollout-wire.ts";
export type { RouteSpec } from "./route-spec.ts";
export * from "./routes.ts";
export * from "./start-advice.ts";
export * from "./wire.ts";
