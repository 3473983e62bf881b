import { Server } from "node:http";
import { createServer, type Server as NetServer } from "node:net";
import { BundlewrightError } from "@bundlewright/core";
import { type Binding, bind, Refusal } from "../http.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import { labelOf, type Release } from "../supervisor/release.ts";
import { httpFront } from "./http-front.ts";
import { Table } from "./table.ts";
import { forwardConnection } from "./tunnel.ts";

export interface ProxyOptions extends Binding {
  readonly trustsForwarded: boolean;
}

type Kind = "http" | "tcp";

const portsOf = ({ routes }: Release): [number, Kind][] => [
  ...routes.http.flatMap(({ port }): [number, Kind][] => (port === undefined ? [] : [[port, "http"]])),
  ...routes.tcp.map(({ port }): [number, Kind] => [port, "tcp"]),
];

/** The ports on which requests come in: the proxy's own, and those that running bundles ask for. */
export class ReverseProxy {
  url = "";
  readonly #fleet: Fleet;
  readonly #options: ProxyOptions;
  readonly #own: NetServer[] = [];
  readonly #asked = new Map<number, { kind: Kind; server: NetServer }>();
  #table: Table | undefined;

  constructor(fleet: Fleet, options: ProxyOptions) {
    this.#fleet = fleet;
    this.#options = options;
    fleet.watch(() => {
      this.#table = undefined;
    });
  }

  async listen(): Promise<void> {
    const { server, url } = await bind(this.#front(undefined), this.#options);
    this.#own.push(server);
    this.url = url;
  }

  /** Opens the further ports that a release needs. */
  async open(release: Release): Promise<void> {
    const { host } = this.#options;
    const refusal = (why: string) => new Refusal(409, `${labelOf(release)} cannot be proxied: ${why}`);
    for (const [port, kind] of portsOf(release)) {
      if (Object.values(release.endpoints).some(({ bindPort }) => bindPort === port)) {
        // The instance is then where the proxy would be.
        if (host === INSTANCE_HOST) continue;
        throw refusal(`it binds the port ${port} itself. Set its bind port to 0`);
      }
      const open = this.#asked.get(port);
      if (open && open.kind !== kind) throw refusal(`the port ${port} carries ${open.kind}`);
      if (open) continue;
      const server =
        kind === "http"
          ? this.#front(port)
          : createServer({ allowHalfOpen: true, noDelay: true, keepAlive: true }, (socket) =>
              forwardConnection(socket, () => this.#current().tcp(port)),
            );
      await bind(server, { host, port }).catch((thrown) => {
        throw thrown instanceof BundlewrightError ? refusal(thrown.problems[0]?.cause ?? "") : thrown;
      });
      this.#asked.set(port, { kind, server });
    }
  }

  /** Connections that are open go on until their instance has drained. */
  closeUnused(): void {
    const used = [...this.#fleet.sets.values()].flatMap(({ wanted, release }) =>
      wanted > 0 ? portsOf(release) : [],
    );
    for (const [port, { server }] of this.#asked) {
      if (used.some(([one]) => one === port)) continue;
      server.close();
      this.#asked.delete(port);
    }
  }

  close(): void {
    for (const server of [...this.#own, ...[...this.#asked.values()].map((one) => one.server)]) {
      server.close();
      if (server instanceof Server) server.closeAllConnections();
    }
  }

  #front(port: number | undefined): Server {
    return httpFront({ port, trustsForwarded: this.#options.trustsForwarded, table: () => this.#current() });
  }

  #current(): Table {
    this.#table ??= new Table(this.#fleet.sets.values());
    return this.#table;
  }
}
