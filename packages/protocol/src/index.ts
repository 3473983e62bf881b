export * from "./ids.ts";
export * from "./local-runtime.ts";
export * from "./names.ts";
export * from "./wire.ts";
