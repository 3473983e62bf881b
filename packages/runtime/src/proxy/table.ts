import type { InstanceSet } from "../supervisor/instance-set.ts";
import { withoutDots } from "./path-rule.ts";
import { compareRoutes, type HttpRoute } from "./routes.ts";
import type { Target } from "./upstream.ts";

export interface Choice {
  /** Undefined where the route has no started instance. */
  readonly target: Target | undefined;
  readonly path: string;
}

/** Releases of one name share a row for each route that they have in common. */
interface Row {
  readonly route: HttpRoute;
  readonly choices: { readonly route: HttpRoute; readonly target: Target }[];
  turn: number;
}

/** Where requests go, as of one moment. It is made anew after each change, so a request only scans it. */
export class Table {
  readonly #rows: Row[];
  readonly #tcp = new Map<number, { targets: Target[]; turn: number }>();

  constructor(all: Iterable<InstanceSet>) {
    const sets = [...all].filter(({ wanted }) => wanted > 0);
    const serving = new Set(
      sets.filter((set) => set.active.length > 0).map(({ release }) => release.descriptor.name),
    );
    const rows = new Map<string, Row>();
    for (const set of sets) {
      const { descriptor, routes } = set.release;
      const instances = set.active;
      // A release that is still starting must not take paths from the one that serves.
      if (instances.length === 0 && serving.has(descriptor.name)) continue;
      const targetsOf = (endpoint: string) =>
        instances.flatMap(({ upstream, addresses: { [endpoint]: address } }) =>
          address ? [upstream.target(address)] : [],
        );
      for (const route of routes.http.filter(
        (one, at) => routes.http.findIndex(({ label }) => label === one.label) === at,
      )) {
        const key = `${descriptor.name}\n${route.label}`;
        const row = rows.get(key) ?? { route, choices: [], turn: 0 };
        row.choices.push(...targetsOf(route.endpoint).map((target) => ({ route, target })));
        rows.set(key, row);
      }
      for (const { port, endpoint } of routes.tcp) {
        this.#tcp.set(port, {
          targets: [...(this.#tcp.get(port)?.targets ?? []), ...targetsOf(endpoint)],
          turn: 0,
        });
      }
    }
    this.#rows = [...rows.values()].sort((a, b) => compareRoutes(b.route, a.route));
  }

  /** The next started instance of the best route, if possible not the one to avoid. Undefined where no route applies. */
  http(
    port: number | undefined,
    host: string,
    method: string,
    asked: string,
    avoid?: Target,
  ): Choice | undefined {
    const plain = withoutDots(asked);
    for (const row of this.#rows) {
      const { route, choices } = row;
      if (route.port !== port || (route.host ?? host) !== host) continue;
      // Whatever takes GET takes HEAD.
      if ((route.method ?? method) !== method && !(route.method === "GET" && method === "HEAD")) continue;
      const rewritten = route.rewrite(plain);
      if (rewritten === undefined) continue;
      let choice = choices[row.turn++ % choices.length];
      if (avoid && choice?.target === avoid) choice = choices[row.turn++ % choices.length];
      let path = asked;
      if (choice && !choice.route.isOpen)
        path = choice.route === route ? rewritten : (choice.route.rewrite(plain) ?? plain);
      return { target: choice?.target, path: path.startsWith("/") ? path : `/${path}` };
    }
    return undefined;
  }

  tcp(port: number): Target | undefined {
    const row = this.#tcp.get(port);
    return row?.targets[row.turn++ % row.targets.length];
  }
}
