import { join } from "node:path";
import { failure, stateFolder } from "@bundlewright/core";
import { DEFAULT_CONTROL_PORT, DEFAULT_PROXY_PORT, isLoopback } from "@bundlewright/protocol";
import { announce } from "./announce.ts";
import { bundleRoutes } from "./api/bundle-routes.ts";
import type { Handlers } from "./api/call.ts";
import { clusterRoutes } from "./api/cluster-routes.ts";
import { controlApi } from "./api/control-api.ts";
import { Folders } from "./folders/folders.ts";
import { close, listen } from "./http.ts";
import { externalServices } from "./locator/external.ts";
import { locator } from "./locator/locator.ts";
import type { RuntimeOptions } from "./options.ts";
import { ReverseProxy } from "./proxy/proxy.ts";
import { Store } from "./store/store.ts";
import { findAccount, refuseClosedPath } from "./supervisor/account.ts";
import { capacityOf } from "./supervisor/capacity.ts";
import { Fleet } from "./supervisor/fleet.ts";
import { type Host, INSTANCE_HOST } from "./supervisor/host.ts";
import { refuseWindows } from "./supervisor/process-group.ts";
import { Supervisor } from "./supervisor/supervisor.ts";

export interface Runtime {
  readonly controlUrl: string;
  readonly proxyUrl: string;
  readonly locatorUrl: string;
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
  const account = options.user === undefined ? undefined : findAccount(options.user);
  const external = externalServices(options.services ?? []);
  const closers: (() => unknown)[] = [];
  async function closeAll(): Promise<void> {
    for (const closer of closers.splice(0).reverse()) await closer();
  }

  try {
    const store = await Store.open(options.dataDir ?? join(stateFolder(), "data"), account !== undefined);
    closers.push(store.close);
    if (account) refuseClosedPath(account, store.folder);
    const fleet = new Fleet();
    const lookUps = await listen(locator(fleet, external), {
      host: INSTANCE_HOST,
      port: options.locatorPort ?? 0,
      flag: "--locator-port",
    });
    closers.push(() => close(lookUps));
    const proxy = new ReverseProxy(fleet, {
      host: proxyHost,
      port: proxyPort,
      flag: "--proxy-port",
      trustsForwarded: options.trustForwarded ?? false,
    });
    closers.push(() => proxy.close());
    await proxy.listen();

    // Instances are told the control API's address, so it listens before they are restored, and answers after.
    let onRestored: (handlers: Handlers) => void = () => {};
    const handlers = new Promise<Handlers>((resolve) => {
      onRestored = resolve;
    });
    const token = options.token === false ? undefined : (options.token ?? store.token());
    const api = controlApi({ handlers, token, log });
    const control = await listen(api, { host, port, flag: "--port" });
    // Or Node would ask for the body before the token has been seen.
    control.server.on("checkContinue", api);
    closers.push(() => close(control));

    const capacity = capacityOf(options, store.folder);
    const around: Host = {
      folders: new Folders(store.scratch, account),
      account,
      dataDir: store.folder,
      controlUrl: control.url,
      locatorUrl: lookUps.url,
      proxyHost: /^(0\.0\.0\.0|::)$/.test(proxyHost) ? INSTANCE_HOST : proxyHost,
      drainMs: (options.drainTimeout ?? 30) * 1000,
      healthIntervalMs: (options.healthInterval ?? 5) * 1000,
    };
    const logging = { log, logBytes: options.logSize ?? 10_000_000, echoes: options.echo ?? false };
    const supervisor = new Supervisor({ store, fleet, proxy, host: around, capacity, ...logging });
    // The proxy stays open while instances drain. The control API does not, or it could start new ones.
    closers.push(
      () => supervisor.close(),
      () => close(control),
    );
    await supervisor.restore();
    onRestored({
      ...bundleRoutes({ supervisor, fleet, scratch: store.scratch, proxyUrl: proxy.url }),
      ...clusterRoutes(fleet, capacity),
    });

    const tokenFile = options.token === undefined ? store.tokenFile : undefined;
    closers.push(announce(control.url, tokenFile, log));
    return {
      controlUrl: control.url,
      proxyUrl: proxy.url,
      locatorUrl: lookUps.url,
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
