import { join } from "node:path";
import { stateFolder } from "@bundlewright/core";
import { isWildcard } from "@bundlewright/protocol";
import { announce } from "./announce.ts";
import { bundleRoutes } from "./api/bundle-routes.ts";
import type { Handlers } from "./api/call.ts";
import { clusterRoutes } from "./api/cluster-routes.ts";
import { controlApi } from "./api/control-api.ts";
import { listenForControl, refuseUnsafe } from "./api/listeners.ts";
import { rolloutRoutes } from "./api/rollout-routes.ts";
import { tokenRoutes } from "./api/token-routes.ts";
import { webhookRoutes } from "./api/webhook-routes.ts";
import { Folders } from "./folders/folders.ts";
import { close, listen } from "./http.ts";
import { externalServices } from "./locator/external.ts";
import { locator } from "./locator/locator.ts";
import type { RuntimeOptions } from "./options.ts";
import { ReverseProxy } from "./proxy/proxy.ts";
import { Rollouts } from "./rollouts/rollouts.ts";
import { Store } from "./store/store.ts";
import { Tokens } from "./store/tokens.ts";
import { findAccount, refuseClosedPath } from "./supervisor/account.ts";
import { capacityOf } from "./supervisor/capacity.ts";
import { Fleet } from "./supervisor/fleet.ts";
import { type Host, INSTANCE_HOST } from "./supervisor/host.ts";
import { endLeftovers } from "./supervisor/leftovers.ts";
import { refuseWindows } from "./supervisor/process-group.ts";
import { Supervisor } from "./supervisor/supervisor.ts";

export interface Runtime {
  readonly controlUrl: string;
  /** Of the control API's certificate, where it has one. */
  readonly fingerprint: string | undefined;
  readonly proxyUrl: string;
  readonly httpsUrl: string | undefined;
  readonly locatorUrl: string;
  readonly dataDir: string;
  readonly tokenFile: string | undefined;
  /** Stops every instance. They come back when a runtime next opens the data folder. */
  close(): Promise<void>;
}

export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { proxyHost = INSTANCE_HOST, log } = options;
  refuseWindows();
  refuseUnsafe(options);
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
    await endLeftovers(store.folder);
    const fleet = new Fleet();
    const lookUps = await listen(locator(fleet, external), {
      host: INSTANCE_HOST,
      port: options.locatorPort ?? 0,
      flag: "--locator-port",
    });
    closers.push(() => close(lookUps));
    const proxy = new ReverseProxy(fleet, options);
    closers.push(() => proxy.close());
    await proxy.listen();

    // Instances are told the control API's address, so it listens before they are restored, and answers after.
    let onRestored: (handlers: Handlers) => void = () => {};
    const handlers = new Promise<Handlers>((resolve) => {
      onRestored = resolve;
    });
    const tokens = options.token === false ? undefined : new Tokens(store.folder, options.token);
    const control = await listenForControl(controlApi({ handlers, tokens, log }), options, store.folder);
    closers.push(control.close);

    const capacity = capacityOf(options, store.folder);
    const host: Host = {
      folders: new Folders(store.scratch, account),
      account,
      dataDir: store.folder,
      controlUrl: control.localUrl,
      locatorUrl: lookUps.url,
      proxyHost: isWildcard(proxyHost) ? INSTANCE_HOST : proxyHost,
      drainMs: (options.drainTimeout ?? 30) * 1000,
      healthIntervalMs: (options.healthInterval ?? 5) * 1000,
    };
    const around = { fleet, proxy, host, capacity, log };
    const logging = { logBytes: options.logSize ?? 10_000_000, echoes: options.echo ?? false };
    const supervisor = new Supervisor({ ...around, ...logging, store });
    closers.push(() => supervisor.close());
    await supervisor.restore();
    const probationMs = (options.probation ?? 2) * 1000;
    const rollouts = new Rollouts({ ...around, supervisor, ledger: store.ledger, probationMs });
    // The proxy stays open while instances drain. The control API does not, or it could start new ones.
    closers.push(() => Promise.all([rollouts.close(), supervisor.close()]), control.close);

    const publish = () => announce(control.localUrl, tokens?.ownFile, log);
    onRestored({
      ...bundleRoutes({ supervisor, fleet, store, proxyUrl: proxy.url }),
      ...rolloutRoutes(rollouts, fleet, store),
      ...webhookRoutes(rollouts, options.webhooks),
      ...tokenRoutes(tokens, publish),
      ...clusterRoutes(fleet, capacity),
    });
    closers.push(publish());
    return {
      controlUrl: control.url,
      fingerprint: control.fingerprint,
      proxyUrl: proxy.url,
      httpsUrl: proxy.httpsUrl,
      locatorUrl: lookUps.url,
      dataDir: store.folder,
      tokenFile: tokens?.ownFile,
      close: closeAll,
    };
  } catch (thrown) {
    await closeAll();
    throw thrown;
  }
}
