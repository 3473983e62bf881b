import { setFlagsFromString } from "node:v8";

/**
 * undici parses HTTP in WebAssembly. V8 starts to optimise that in the background, and the process
 * cannot end until it is through, which takes longer than a command's few requests.
 */
export const skipWasmOptimising = (): void => setFlagsFromString("--liftoff-only");
