import { Server } from "node:http";
import { createServer as createHttpsServer, Server as HttpsServer } from "node:https";
import { createServer, type Server as NetServer } from "node:net";
import { BundlewrightError, failure } from "@bundlewright/core";
import { DEFAULT_PROXY_PORT } from "@bundlewright/protocol";
import { bind, Refusal } from "../http.ts";
import type { RuntimeOptions } from "../options.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import { labelOf, type Release } from "../supervisor/release.ts";
import { Certificates } from "../tls/certificates.ts";
import { FRONT_OPTIONS, type FrontOptions, httpFront } from "./http-front.ts";
import { Table } from "./table.ts";
import { forwardConnection } from "./tunnel.ts";

const DEFAULT_HTTPS_PORT = 9443;

type Kind = "http" | "tcp";

const portsOf = ({ routes }: Release): [number, Kind][] => [
  ...routes.http.flatMap(({ port }): [number, Kind][] => (port === undefined ? [] : [[port, "http"]])),
  ...routes.tcp.map(({ port }): [number, Kind] => [port, "tcp"]),
];

/** The ports on which requests come in: the proxy's own, and those that running bundles ask for. */
export class ReverseProxy {
  url = "";
  httpsUrl: string | undefined;
  readonly #fleet: Fleet;
  readonly #options: RuntimeOptions;
  readonly #host: string;
  #certificates: Certificates | undefined;
  readonly #own: NetServer[] = [];
  readonly #asked = new Map<number, { kind: Kind; server: NetServer }>();
  #table: Table | undefined;

  constructor(fleet: Fleet, options: RuntimeOptions) {
    this.#host = options.proxyHost ?? INSTANCE_HOST;
    this.#fleet = fleet;
    this.#options = options;
    fleet.watch(() => {
      this.#table = undefined;
    });
  }

  async listen(): Promise<void> {
    const { proxyPort = DEFAULT_PROXY_PORT, certificates, httpsPort, redirectHttp, log } = this.#options;
    const open = async (server: NetServer, port: number, flag: string) => {
      this.#own.push(server);
      return (await bind(server, { host: this.#host, port, flag })).url;
    };
    if (certificates !== undefined) {
      this.#certificates = new Certificates([certificates], log);
      const server = this.#certificates.serve((tls) => createHttpsServer({ ...FRONT_OPTIONS, ...tls }));
      this.httpsUrl = await open(
        httpFront(this.#frontOptions(undefined), server),
        httpsPort ?? DEFAULT_HTTPS_PORT,
        "--https-port",
      );
    } else if (httpsPort !== undefined || redirectHttp) {
      const cause = "the proxy cannot serve HTTPS without certificates";
      throw failure({ code: "flag-invalid", cause, fix: "Name their folder with --certificates." });
    }
    const redirect = redirectHttp ? (host: string) => this.#secureOrigin(host) : undefined;
    this.url = await open(
      httpFront({ ...this.#frontOptions(undefined), redirect }),
      proxyPort,
      "--proxy-port",
    );
  }

  /** Where a release's first route is served. */
  urlOf({ routes }: Release): string | undefined {
    const [route] = routes.http;
    if (!route) return undefined;
    const { host, port, example } = route;
    const url = new URL((host && port === undefined && this.#secureOrigin(host)) || this.url);
    if (host) url.hostname = host;
    if (port !== undefined) url.port = String(port);
    return url.origin + example.replace(/^\/$/, "");
  }

  /** Opens the further ports that a release needs. */
  async open(release: Release): Promise<void> {
    const host = this.#host;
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
          ? httpFront(this.#frontOptions(port))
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
    this.#certificates?.close();
    for (const server of [...this.#own, ...[...this.#asked.values()].map((one) => one.server)]) {
      server.close();
      if (server instanceof Server || server instanceof HttpsServer) server.closeAllConnections();
    }
  }

  #frontOptions(port: number | undefined): FrontOptions {
    return { port, trustsForwarded: this.#options.trustForwarded ?? false, table: () => this.#current() };
  }

  /** Undefined for a host that no certificate is for. */
  #secureOrigin(host: string): string | undefined {
    if (!this.httpsUrl || !/^[\w.-]+$/.test(host) || !this.#certificates?.covers(host)) return undefined;
    const { port } = new URL(this.httpsUrl);
    return `https://${host}${port && `:${port}`}`;
  }

  #current(): Table {
    this.#table ??= new Table(this.#fleet.sets.values());
    return this.#table;
  }
}
