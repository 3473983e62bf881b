import type { Agent, BundleEvent, BundleInfo, LogEntry, Members, Rollout } from "@bundlewright/protocol";

export interface ClientOptions {
  /** The control API. Default: `BUNDLEWRIGHT_URL`, then `CONDUCTR_*`, then the runtime on this machine. */
  readonly url?: string;
  /** Default: `BUNDLEWRIGHT_TOKEN`, then the token of the runtime on this machine that has that URL. */
  readonly token?: string;
  /** Of a certificate that the runtime made itself. Default: `BUNDLEWRIGHT_FINGERPRINT`. */
  readonly fingerprint?: string;
}

export interface WaitOptions {
  /** How long to wait for the result. 0 returns once the server has taken the request. Default: 60. */
  readonly timeoutSeconds?: number;
}

export interface LoadOptions extends WaitOptions {
  /** A configuration bundle: a file, a URL or a reference. */
  readonly configuration?: string;
  /** The repository in which a reference is looked up. Default: that of the project in the working folder. */
  readonly from?: string;
  /** Use only what was downloaded before. */
  readonly offline?: boolean;
}

export interface RunOptions extends WaitOptions {
  /** How many instances to run, or `{ by }` how many more or fewer. Default: 1. */
  readonly scale?: number | { readonly by: number };
  /** A bundle to run beside. */
  readonly affinity?: string;
}

export interface RolloutOptions {
  /** Default: as many as run now, or 1. */
  readonly scale?: number;
  /** How long each instance has to start, if less than its checks allow. 0 returns once the server has taken the request. */
  readonly timeoutSeconds?: number;
  onStep?(text: string): void;
}

export interface DeployOptions extends RolloutOptions, Omit<LoadOptions, "timeoutSeconds"> {}

export interface EntryOptions {
  /** How many of the newest. ConductR's server gives at most 100, and ours 10,000. Default: 10. */
  readonly count?: number;
}

export interface WatchOptions {
  /** Only these kinds of change. Default: all. */
  readonly groups?: readonly ("info" | "installation" | "config" | "execution" | "error")[];
  /** Ends the loop, without an error. */
  readonly signal?: AbortSignal;
}

/** Changes are not replayed after `lost`, so read the list again at each `connected`. */
export type WatchEvent =
  | { readonly kind: "connected" | "lost" }
  | { readonly kind: "change"; readonly event: string; readonly bundleId: string };

export interface ClientResult {
  readonly bundleId: string;
  /** The bundle as last listed. Absent after `unload`, or without waiting. */
  readonly info?: BundleInfo;
}

/** A `ref` is a loaded bundle's id, the start of that, its name, or `name:tag`. Failures are `BundlewrightError`s. */
export interface Client {
  /** Takes a file, a URL or a reference. */
  load(bundle: string, options?: LoadOptions): Promise<ClientResult>;
  run(ref: string, options?: RunOptions): Promise<ClientResult & { readonly scale: number }>;
  stop(ref: string, options?: WaitOptions): Promise<ClientResult>;
  unload(ref: string, options?: WaitOptions): Promise<ClientResult>;
  /** Takes a file, a URL or a reference, and replaces what runs under its name. */
  deploy(bundle: string, options?: DeployOptions): Promise<Rollout>;
  rollback(name: string, options?: RolloutOptions): Promise<Rollout>;
  /** Oldest first. */
  history(name: string): Promise<Rollout[]>;
  list(): Promise<BundleInfo[]>;
  /** The text of `bundle.conf`, with the configuration's laid over it. */
  descriptor(ref: string): Promise<string>;
  logs(ref: string, options?: EntryOptions): Promise<LogEntry[]>;
  events(ref: string, options?: EntryOptions): Promise<BundleEvent[]>;
  members(): Promise<Members>;
  agents(): Promise<Agent[]>;
  /** Reconnects until the signal is aborted or the loop is left. */
  watch(options?: WatchOptions): AsyncIterable<WatchEvent>;
}
