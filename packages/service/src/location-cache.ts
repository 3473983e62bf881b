export interface Answer {
  /** Undefined if the service has no started instance. */
  readonly location: string | undefined;
  readonly maxAgeSeconds: number;
}

interface Entry {
  readonly answer: Promise<Answer>;
  expiresAt: number;
}

export class LocationCache {
  readonly #entries = new Map<string, Entry>();

  async get(name: string, ask: () => Promise<Answer>): Promise<string | undefined> {
    const known = this.#entries.get(name);
    if (known && performance.now() < known.expiresAt) return (await known.answer).location;

    // Until it is answered the entry cannot expire, so concurrent callers share the request.
    const entry = { answer: ask(), expiresAt: Number.POSITIVE_INFINITY };
    this.#entries.set(name, entry);
    let seconds = 0;
    try {
      const { location, maxAgeSeconds } = await entry.answer;
      if (location) seconds = maxAgeSeconds;
      return location;
    } finally {
      entry.expiresAt = performance.now() + seconds * 1000;
      // After `forget`, a newer request may have taken the name.
      if (seconds === 0 && this.#entries.get(name) === entry) this.#entries.delete(name);
    }
  }

  forget(name?: string): void {
    if (name === undefined) this.#entries.clear();
    else this.#entries.delete(name);
  }
}
