import {
  accepted,
  batchDeployments,
  type DeltaBase,
  deltaBase,
  deploymentEvents,
  multipart,
  type Part,
  type Rollout,
  rollout,
  rolloutList,
} from "@bundlewright/protocol";
import { type Observer, observed } from "../observer.ts";
import type { Call, Transport } from "./transport.ts";

/** The routes for rollouts. ConductR's server has only `start` and the two for batches. */
export class RolloutCalls {
  readonly #transport: Transport;
  readonly #observer: Observer;

  constructor(transport: Transport, observer: Observer) {
    this.#transport = transport;
    this.#observer = observer;
  }

  base(name: string, digest: string): Promise<DeltaBase> {
    return this.#transport.json("GET", "deployments/base", deltaBase, { query: { name, digest } });
  }

  /** Without a `requestId` in the query it is sent only once, or it could count twice. */
  async start(
    name: string,
    parts: readonly Part[],
    query: Call["query"],
  ): Promise<{ id: string; sentBytes: number }> {
    const { headers, body } = multipart(parts);
    const { value } = await this.#transport.json("POST", "deployments", accepted, {
      query: { bundleName: name, ...query },
      headers,
      body: observed(body, name, this.#observer),
      once: query?.requestId === undefined,
    });
    return { id: value, sentBytes: body.size };
  }

  async startRollback(name: string, query: Call["query"]): Promise<string> {
    return (await this.#transport.json("POST", "rollbacks", accepted, { query: { name, ...query } })).value;
  }

  /** With `after`, the server waits a while for more steps than that. */
  get(id: string, after?: number): Promise<Rollout> {
    return this.#transport.json("GET", `rollouts/${encodeURIComponent(id)}`, rollout, { query: { after } });
  }

  history(name: string): Promise<Rollout[]> {
    return this.#transport.json("GET", "rollouts", rolloutList, { query: { name } });
  }

  batch(id: string) {
    return this.#transport.json("GET", `deployments/batches/${encodeURIComponent(id)}`, deploymentEvents);
  }

  batchDeployments(id: string) {
    return this.#transport.json(
      "GET",
      `deployments/batches/${encodeURIComponent(id)}/deployments`,
      batchDeployments,
    );
  }
}
