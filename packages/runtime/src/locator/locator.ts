import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { isIPv4, isIPv6 } from "node:net";
import { messageOf, quote } from "@bundlewright/core";
import { serviceNamesOf } from "@bundlewright/protocol";
import { filterIn, streamEvents } from "../api/event-stream.ts";
import { decodeSegment, Refusal, sendJson, sendText, splitTarget } from "../http.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import type { Address } from "../supervisor/host.ts";

/** A service that is not a bundle may have a path. */
export interface Located extends Address {
  readonly path?: string;
}

const HOSTS_ROUTE = /^(?:\/services)?(\/v2)?\/service-hosts\/([^/]+)(?:\/([^/]+))?$/;
const LOOK_UP_ROUTE = /^\/services\/+([^/]+)(.*)$/;

const authorityOf = ({ host, port }: Address) => `${isIPv6(host) ? `[${host}]` : host}:${port}`;
const hostOf = ({ protocol, host, port, path }: Located) => ({
  protocol,
  [isIPv4(host) ? "ipv4Host" : isIPv6(host) ? "ipv6Host" : "hostName"]: host,
  port,
  path,
});

/** Tells instances where the started instances of a service are. */
export function locator(fleet: Fleet, external: ReadonlyMap<string, readonly Located[]>): RequestListener {
  const turns = new Map<string, number>();

  function find(name: string): readonly Located[] {
    const own = [...fleet.sets.values()].flatMap((set) =>
      Object.entries(set.release.endpoints)
        .filter(([, endpoint]) => serviceNamesOf(endpoint).includes(name))
        .flatMap(([endpoint]) => set.active.flatMap(({ addresses }) => addresses[endpoint] ?? [])),
    );
    return own.length > 0 ? own : (external.get(name) ?? []);
  }

  function redirect(name: string, rest: string, response: ServerResponse): void {
    const all = find(name);
    const turn = turns.get(name) ?? 0;
    const found = all[turn % all.length];
    if (!found) throw new Refusal(404, `no started instance has the service ${quote(name)}`);
    turns.set(name, turn + 1);
    const location = `${found.protocol}://${authorityOf(found)}${found.path ?? ""}${rest}`;
    // ConductR's JVM library finds these two only in this case.
    response.writeHead(307, { Location: location, "Cache-Control": "max-age=60", "content-length": 0 }).end();
  }

  function watch(
    name: string,
    show: (one: Located) => string,
    query: URLSearchParams,
    response: ServerResponse,
  ): void {
    const isWanted = filterIn(query, "event", ["running", "stopped"]);
    streamEvents(response, (send) => {
      let known = find(name).map(show);
      return fleet.watch(() => {
        const now = find(name).map(show);
        if (isWanted("running")) for (const one of now) if (!known.includes(one)) send("running", one);
        if (isWanted("stopped")) for (const one of known) if (!now.includes(one)) send("stopped", one);
        known = now;
      });
    });
  }

  function hosts(
    [, isV2, service = "", last]: RegExpExecArray,
    search: string,
    response: ServerResponse,
  ): void {
    const name = decodeSegment(service);
    const describe = isV2 ? hostOf : authorityOf;
    if (last === "events") {
      watch(
        name,
        isV2 ? (one) => JSON.stringify(hostOf(one)) : authorityOf,
        new URLSearchParams(search),
        response,
      );
    } else if (last === undefined) {
      sendJson(
        response,
        find(name).map((one) => describe(one)),
      );
    } else {
      const found = find(name).find(({ host }) => host === decodeSegment(last));
      if (!found) throw new Refusal(404, `no started instance at ${last} has the service ${quote(name)}`);
      sendJson(response, describe(found));
    }
  }

  function answer({ url = "" }: IncomingMessage, response: ServerResponse): void {
    const [path, search] = splitTarget(url);
    const listing = HOSTS_ROUTE.exec(path);
    const [, name, rest = ""] = LOOK_UP_ROUTE.exec(path) ?? [];
    if (listing) hosts(listing, search, response);
    else if (name !== undefined) redirect(decodeSegment(name), rest + search, response);
    else throw new Refusal(404, "Expected /services/NAME or /v2/service-hosts/NAME.");
  }

  return (request, response) => {
    try {
      answer(request, response);
    } catch (thrown) {
      sendText(response, thrown instanceof Refusal ? thrown.status : 400, messageOf(thrown));
    }
  };
}
