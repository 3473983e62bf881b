import { join } from "node:path";
import { failure, stateFolder } from "@bundlewright/core";
import { DEFAULT_CONTROL_PORT, DEFAULT_PROXY_PORT, isLoopback } from "@bundlewright/protocol";
import { announce } from "./announce.ts";
import { controlApi } from "./api/control-api.ts";
import { statusApi } from "./api/status-api.ts";
import { close, listen } from "./http.ts";
import { proxy } from "./proxy/proxy.ts";
import { Store } from "./store/store.ts";
import { INSTANCE_HOST } from "./supervisor/environment.ts";
import { refuseWindows } from "./supervisor/process-group.ts";
import { Supervisor } from "./supervisor/supervisor.ts";

export interface RuntimeOptions {
  readonly dataDir?: string;
  readonly host?: string;
  readonly port?: number;
  readonly proxyHost?: string;
  readonly proxyPort?: number;
  /** Default: the one in the data folder. `false`: none is needed. */
  readonly token?: string | false;
  log(line: string): void;
}

export interface Runtime {
  readonly controlUrl: string;
  readonly proxyUrl: string;
  readonly dataDir: string;
  readonly tokenFile: string | undefined;
  /** Stops every instance. They come back when a runtime next opens the data folder. */
  close(): Promise<void>;
}

export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { host = "127.0.0.1", port = DEFAULT_CONTROL_PORT, log } = options;
  const { proxyHost = "127.0.0.1", proxyPort = DEFAULT_PROXY_PORT } = options;
  refuseWindows();
  refuseOpenHost(host);
  const closers: (() => unknown)[] = [];
  async function closeAll(): Promise<void> {
    for (const closer of closers.splice(0).reverse()) await closer();
  }

  try {
    const store = await Store.open(options.dataDir ?? join(stateFolder(), "data"));
    closers.push(store.close);
    const status = await listen(
      statusApi((id) => supervisor.sets.get(id)?.instances),
      INSTANCE_HOST,
      0,
      "the system's settings",
    );
    closers.push(() => close(status));
    const supervisor: Supervisor = new Supervisor(store, {
      scratch: store.scratch,
      statusUrl: status.url,
      log,
    });
    const front = await listen(proxy(supervisor.sets), proxyHost, proxyPort, "--proxy-port");
    // The proxy stays open while instances drain.
    closers.push(
      () => close(front),
      () => supervisor.close(),
    );
    await supervisor.restore();

    const token = options.token === false ? undefined : (options.token ?? store.token());
    const tokenFile = options.token === undefined ? store.tokenFile : undefined;
    const api = controlApi({ supervisor, token, scratch: store.scratch, proxyUrl: front.url, log });
    const control = await listen(api, host, port, "--port");
    closers.push(() => close(control), announce(control.url, tokenFile, log));
    return {
      controlUrl: control.url,
      proxyUrl: front.url,
      dataDir: store.folder,
      tokenFile,
      close: closeAll,
    };
  } catch (thrown) {
    await closeAll();
    throw thrown;
  }
}

function refuseOpenHost(host: string): void {
  if (isLoopback(host)) return;
  throw failure({
    code: "host-unsupported",
    cause: `the control API has no TLS, so it listens on loopback only, not on ${host}`,
    fix: "Reach it through an SSH tunnel or a proxy that adds TLS. To open the services to others, use --proxy-host.",
  });
}
