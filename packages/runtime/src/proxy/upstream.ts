import { httpUrl } from "@bundlewright/protocol";
import { Pool } from "undici";
import type { Address } from "../supervisor/host.ts";

/** One endpoint of one instance. */
export interface Target {
  readonly address: Address;
  readonly upstream: Upstream;
  /** For requests that can be sent again if the app has just closed the connection. */
  readonly kept: Pool;
  /** For the others. Its connections are dropped before any app would close them. */
  readonly fresh: Pool;
}

export const MAX_HEADER_BYTES = 64 * 1024;
const KEPT_IDLE_MS = 1000;
const FRESH_IDLE_MS = 25;

const poolOf = ({ host, port }: Address, idleMs: number) =>
  new Pool(httpUrl(host, port), {
    keepAliveTimeout: idleMs,
    keepAliveMaxTimeout: idleMs,
    // How long a reply may take is the app's business: an event stream can be silent for hours.
    headersTimeout: 0,
    bodyTimeout: 0,
    maxHeaderSize: MAX_HEADER_BYTES,
  });

/** The proxy's connections to one instance, and what is under way on them. */
export class Upstream {
  readonly #targets = new Map<number, Target>();
  /** For each request, tunnel or connection, the function that cuts it off. */
  readonly #underWay = new Set<() => void>();
  #onIdle: (() => void) | undefined;

  target(address: Address): Target {
    const target = this.#targets.get(address.port) ?? {
      address,
      upstream: this,
      kept: poolOf(address, KEPT_IDLE_MS),
      fresh: poolOf(address, FRESH_IDLE_MS),
    };
    this.#targets.set(address.port, target);
    return target;
  }

  begin(cut: () => void): void {
    this.#underWay.add(cut);
  }

  end(cut: () => void): void {
    this.#underWay.delete(cut);
    if (this.#underWay.size === 0) this.#onIdle?.();
  }

  /** Waits for what is under way, and cuts off what outlasts the limit. */
  async drain(limitMs: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    if (this.#underWay.size > 0) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
        timer = setTimeout(resolve, limitMs);
      });
    }
    clearTimeout(timer);
    for (const cut of this.#underWay) cut();
    await Promise.all(
      [...this.#targets.values()].flatMap(({ kept, fresh }) => [kept.destroy(), fresh.destroy()]),
    );
  }
}
