import type { Webhooks } from "./api/webhook-routes.ts";
import type { Capacity } from "./supervisor/capacity.ts";

export interface RuntimeOptions extends Partial<Capacity> {
  readonly dataDir?: string;
  readonly host?: string;
  readonly port?: number;
  /** The control API's certificate and key. Default: one that the runtime makes, where `host` is not loopback. */
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly proxyHost?: string;
  readonly proxyPort?: number;
  /** A folder of certificates and keys, with which the proxy serves HTTPS. */
  readonly certificates?: string;
  readonly httpsPort?: number;
  readonly redirectHttp?: boolean;
  readonly webhooks?: Webhooks;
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
  /** In seconds, as are the next two. */
  readonly drainTimeout?: number;
  readonly probation?: number;
  readonly healthInterval?: number;
  /** Whether `log` also gets what the services print. */
  readonly echo?: boolean;
  log(line: string): void;
}
