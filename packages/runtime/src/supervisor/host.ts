import type { Folders } from "../folders/folders.ts";
import type { Account } from "./account.ts";

/** Instances listen on loopback only; the proxy is the way in. A name could resolve to either family. */
export const INSTANCE_HOST = "127.0.0.1";
export const OTHER_LOOPBACK = "::1";

/** What every instance needs from the runtime around it. */
export interface Host {
  readonly folders: Folders;
  readonly account?: Account;
  /** Holds what outlives instances and releases. In a trial start it is a temporary folder. */
  readonly dataDir: string;
  /** Absent in a trial start, which has neither. */
  readonly controlUrl?: string;
  readonly locatorUrl?: string;
  readonly proxyHost?: string;
  readonly drainMs: number;
  readonly healthIntervalMs: number;
}

export interface Address {
  readonly protocol: string;
  readonly host: string;
  readonly port: number;
}

/** By endpoint. */
export type Addresses = Readonly<Record<string, Address>>;
