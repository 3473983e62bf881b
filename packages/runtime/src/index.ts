export { type Runtime, type RuntimeOptions, startRuntime } from "./runtime.ts";
export { trialStart } from "./trial.ts";
