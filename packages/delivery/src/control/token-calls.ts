import { type DeployToken, newToken, tokenList } from "@bundlewright/protocol";
import type { Transport } from "./transport.ts";

const pathOf = (label: string) => `tokens/${encodeURIComponent(label)}`;

/** The routes for tokens, which only our runtime has. */
export class TokenCalls {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  async rotate(): Promise<string> {
    return (await this.#transport.json("POST", "token", newToken, { once: true })).token;
  }

  async create(label: string, bundles: readonly string[]): Promise<string> {
    const call = { query: { bundle: bundles }, once: true };
    return (await this.#transport.json("POST", pathOf(label), newToken, call)).token;
  }

  list(): Promise<DeployToken[]> {
    return this.#transport.json("GET", "tokens", tokenList);
  }

  revoke(label: string): Promise<DeployToken[]> {
    return this.#transport.json("DELETE", pathOf(label), tokenList);
  }
}
