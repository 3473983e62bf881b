export type { Webhooks } from "./api/webhook-routes.ts";
export type { RuntimeOptions } from "./options.ts";
export { prepareAccess } from "./prepare-access.ts";
export { type Runtime, startRuntime } from "./runtime.ts";
export { trialStart } from "./trial.ts";
