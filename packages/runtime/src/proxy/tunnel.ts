import { connect, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { Target, Upstream } from "./upstream.ts";

const MAX_TRIES = 3;

/** Joins two connections. Each may finish sending and still receive; a break in one breaks the other. */
export function splice(client: Duplex, app: Duplex, upstream: Upstream): void {
  const cut = () => {
    client.destroy();
    app.destroy();
  };
  upstream.begin(cut);
  let open = 2;
  for (const [from, to] of [
    [client, app],
    [app, client],
  ] as const) {
    from.allowHalfOpen = true;
    from.on("error", () => {}).pipe(to);
    const onClose = () => {
      if (!from.readableEnded || !from.writableFinished) to.end(() => to.destroy());
      if (--open === 0) upstream.end(cut);
    };
    if (from.closed) onClose();
    else from.on("close", onClose);
  }
}

/** An instance that refuses the connection has got nothing of it, so the next one is tried. */
export function forwardConnection(client: Socket, next: () => Target | undefined, tries = 1): void {
  const target = next();
  client.on("error", () => {});
  if (!target) return void client.destroy();
  const { address, upstream } = target;
  const app = connect({
    host: address.host,
    port: address.port,
    allowHalfOpen: true,
    noDelay: true,
    keepAlive: true,
  });
  const cut = () => app.destroy(new Error("the instance is stopping"));
  const retry = () => {
    upstream.end(cut);
    if (tries < MAX_TRIES) forwardConnection(client, next, tries + 1);
    else client.destroy();
  };
  upstream.begin(cut);
  app.once("error", retry).once("connect", () => {
    splice(client, app.off("error", retry), upstream);
    upstream.end(cut);
  });
}
