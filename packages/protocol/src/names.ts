export const DEFAULT_CONTROL_PORT = 9005;
export const DEFAULT_PROXY_PORT = 9000;

export const URL_VARIABLE = "BUNDLEWRIGHT_URL";
export const TOKEN_VARIABLE = "BUNDLEWRIGHT_TOKEN";
export const FINGERPRINT_VARIABLE = "BUNDLEWRIGHT_FINGERPRINT";
export const WEBHOOK_SECRET_VARIABLE = "BUNDLEWRIGHT_WEBHOOK_SECRET";

/** The parts of an upload, in the order that they are sent. */
export type UploadPart = "bundleConf" | "bundleConfOverlay" | "bundle" | "delta" | "configuration";

export const MAX_ARCHIVE_BYTES = 4 * 1024 ** 3;
export const MAX_SCALE = 1000;
/** How many lines or events one request may ask for: of any server, and of ours with `after`. */
export const MAX_ORIGINAL_ENTRIES = 100;
export const MAX_ENTRIES = 10_000;

export const isLoopback = (host: string): boolean =>
  /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

export const isWildcard = (host: string): boolean => /^(0\.0\.0\.0|::|\[::\])$/.test(host);

export const httpUrl = (host: string, port: number): string =>
  `http://${host.includes(":") && !host.startsWith("[") ? `[${host}]` : host}:${port}`;
