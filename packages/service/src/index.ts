export { type Address, bindAddress, type Host, peers } from "./endpoints.ts";
export { forget, lookup, lookupUrl, serviceHosts } from "./locator.ts";
export { signalStarted, signalStartedOrExit } from "./status.ts";
