export type { RuntimeOptions } from "./options.ts";
export { type Runtime, startRuntime } from "./runtime.ts";
export { trialStart } from "./trial.ts";
