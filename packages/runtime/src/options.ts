import type { Capacity } from "./supervisor/capacity.ts";

export interface RuntimeOptions extends Partial<Capacity> {
  readonly dataDir?: string;
  readonly host?: string;
  readonly port?: number;
  readonly proxyHost?: string;
  readonly proxyPort?: number;
  readonly locatorPort?: number;
  /** Default: the one in the data folder. `false`: none is needed. */
  readonly token?: string | false;
  /** The name of the user that services run as. */
  readonly user?: string;
  /** `NAME=URL`, for services that are not bundles. */
  readonly services?: readonly string[];
  /** Whether a proxy in front of ours says who the client is. */
  readonly trustForwarded?: boolean;
  /** In bytes, for each bundle. */
  readonly logSize?: number;
  /** In seconds, as is the next. */
  readonly drainTimeout?: number;
  readonly healthInterval?: number;
  /** Whether `log` also gets what the services print. */
  readonly echo?: boolean;
  log(line: string): void;
}
