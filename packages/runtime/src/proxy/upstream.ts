import { Agent, type Dispatcher } from "undici";

/** The proxy's connections to one instance. */
export class Upstream {
  // How long a reply may take is the app's business: an event stream can be silent for hours.
  readonly #agent = new Agent({ headersTimeout: 0, bodyTimeout: 0 });

  get dispatcher(): Dispatcher {
    return this.#agent;
  }

  /** Waits for the requests under way, and cuts off those that outlast the limit. */
  async drain(limitMs: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const limit = new Promise((resolve) => {
      timer = setTimeout(resolve, limitMs);
    });
    await Promise.race([this.#agent.close().catch(() => {}), limit]);
    clearTimeout(timer);
    await this.#agent.destroy();
  }
}
