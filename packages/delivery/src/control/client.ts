import type { Bundle, OpenArchive } from "@bundlewright/core";
import {
  type Acknowledgement,
  type Agent,
  acknowledgement,
  agentList,
  archivePart,
  type BundleEvent,
  type BundleInfo,
  type BundleSummary,
  bundleList,
  bundleSummary,
  eventList,
  type LogEntry,
  logList,
  type Members,
  memberList,
  multipart,
  type Part,
  type UploadPart,
} from "@bundlewright/protocol";
import { fileSafe } from "../file-name.ts";
import { textBody } from "../http/request.ts";
import { observed } from "../observer.ts";
import type { Connection } from "./connection.ts";
import { eventStream, type StreamEvent, type StreamOptions } from "./event-stream.ts";
import { RolloutCalls } from "./rollout-calls.ts";
import { TokenCalls } from "./token-calls.ts";
import { type ControlObserver, Transport } from "./transport.ts";

export type EntryQuery = {
  /** How many of the newest. */
  readonly count?: number;
  /** Only those with a higher `sequence`. ConductR's server passes over it. */
  readonly after?: number;
};

const pathOf = (ref: string) => `bundles/${encodeURIComponent(ref)}`;

/** ConductR's control API, version 2. Each call is one request; `operations.ts` waits for results. */
export class ControlClient {
  readonly url: URL;
  readonly rollouts: RolloutCalls;
  readonly tokens: TokenCalls;
  readonly #transport: Transport;
  readonly #observer: ControlObserver;

  constructor(connection: Connection, observer: ControlObserver = {}) {
    this.#transport = new Transport(connection, observer);
    this.#observer = observer;
    this.url = connection.url;
    this.rollouts = new RolloutCalls(this.#transport, observer);
    this.tokens = new TokenCalls(this.#transport);
  }

  list(): Promise<BundleInfo[]> {
    return this.#transport.json("GET", "bundles", bundleList);
  }

  load(bundle: Bundle, configuration?: OpenArchive): Promise<Acknowledgement> {
    const parts = [
      ...confPart("bundleConf", bundle),
      ...confPart("bundleConfOverlay", configuration),
      archivePart("bundle", fileSafe(bundle.descriptor.name), bundle),
      ...(configuration ? [archivePart("configuration", "config", configuration)] : []),
    ];
    const { headers, body } = multipart(parts);
    return this.#transport.json("POST", "bundles", acknowledgement, {
      headers,
      body: observed(body, bundle.descriptor.name, this.#observer),
    });
  }

  scale(ref: string, scale: number, affinity?: string): Promise<Acknowledgement> {
    return this.#transport.json("PUT", pathOf(ref), acknowledgement, { query: { scale, affinity } });
  }

  scaleBy(ref: string, scaleOffset: number, affinity?: string): Promise<Acknowledgement> {
    const query = { scaleOffset, affinity };
    return this.#transport.json("PUT", pathOf(ref), acknowledgement, { query, once: true });
  }

  unload(ref: string): Promise<Acknowledgement> {
    return this.#transport.json("DELETE", pathOf(ref), acknowledgement);
  }

  /** The text of `bundle.conf`, with the configuration's laid over it. */
  descriptor(ref: string): Promise<string> {
    return this.#transport.text("GET", pathOf(ref), { headers: { accept: "application/hocon" } });
  }

  /** Its version, size and packages. ConductR's server has no such route. */
  summary(ref: string): Promise<BundleSummary> {
    return this.#transport.json("GET", `${pathOf(ref)}/summary`, bundleSummary);
  }

  logs(ref: string, query: EntryQuery = {}, signal?: AbortSignal): Promise<LogEntry[]> {
    return this.#transport.json("GET", `${pathOf(ref)}/logs`, logList, { query, signal });
  }

  events(ref: string, query: EntryQuery = {}): Promise<BundleEvent[]> {
    return this.#transport.json("GET", `${pathOf(ref)}/events`, eventList, { query });
  }

  members(): Promise<Members> {
    return this.#transport.json("GET", "members", memberList);
  }

  agents(): Promise<Agent[]> {
    return this.#transport.json("GET", "agents", agentList);
  }

  /** Changes to bundles, each with a bundle's id as its data. */
  watch({
    groups,
    ...options
  }: StreamOptions & { groups?: readonly string[] } = {}): AsyncIterable<StreamEvent> {
    const query = { events: groups };
    return eventStream((signal) => this.#transport.stream("bundles/events", { query, signal }), options);
  }
}

function confPart(name: UploadPart, archive: OpenArchive | undefined): Part[] {
  return archive?.conf ? [{ name, filename: "bundle.conf", ...textBody(archive.conf.text) }] : [];
}
