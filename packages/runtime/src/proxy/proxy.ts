import type { RequestListener } from "node:http";
import { httpUrl } from "@bundlewright/protocol";
import { sendText } from "../http.ts";
import { INSTANCE_HOST } from "../supervisor/environment.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import { forward } from "./forward.ts";
import { compareRoutes, type Route } from "./routes.ts";

interface Match {
  readonly set: InstanceSet;
  readonly route: Route;
  readonly path: string;
}

/** Sends each request to the started instances of the best route, in turn. */
export function proxy(sets: ReadonlyMap<string, InstanceSet>): RequestListener {
  const turns = new Map<string, number>();
  return (request, response) => {
    const { url = "", method = "GET", headers } = request;
    const host = (headers.host ?? "").toLowerCase().replace(/\.?(:\d*)?$/, "");
    const cut = url.includes("?") ? url.indexOf("?") : url.length;
    const matches = bestMatches(sets, host, method, url.slice(0, cut));
    const [best] = matches;
    if (!best) return sendText(response, 404, "No running bundle takes this request.");

    const choices = matches.flatMap((match) =>
      match.set.inPhase("serving").map((instance) => ({ ...match, instance })),
    );
    const turn = turns.get(best.route.label) ?? 0;
    turns.set(best.route.label, turn + 1);
    const choice = choices[turn % choices.length];
    if (!choice) return sendText(response, 503, "The service has no started instance.");
    forward(request, response, {
      dispatcher: choice.instance.upstream.dispatcher,
      origin: httpUrl(INSTANCE_HOST, choice.instance.ports[choice.route.endpoint] ?? 0),
      path: (choice.path.startsWith("/") ? "" : "/") + choice.path + url.slice(cut),
    });
  };
}

/** One match for each release of the name that has the best route. */
function bestMatches(
  sets: ReadonlyMap<string, InstanceSet>,
  host: string,
  method: string,
  asked: string,
): Match[] {
  const matches: Match[] = [];
  for (const set of sets.values()) {
    if (!set.scale) continue;
    let best: Match | undefined;
    for (const route of set.release.routes) {
      const path = route.match(host, method, asked);
      if (path !== undefined && (!best || compareRoutes(route, best.route) > 0)) best = { set, route, path };
    }
    if (best) matches.push(best);
  }
  const [top] = matches.sort((a, b) => compareRoutes(b.route, a.route));
  return matches.filter(({ set }) => set.release.descriptor.name === top?.set.release.descriptor.name);
}
