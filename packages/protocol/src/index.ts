export * from "./ids.ts";
export * from "./legacy-service.ts";
export * from "./local-runtime.ts";
export type * from "./messages.ts";
export * from "./multipart.ts";
export * from "./names.ts";
export * from "./routes.ts";
export * from "./wire.ts";
