import { type Frame, frameReader } from "./event-frames.ts";
import { isOutage, pause } from "./outage.ts";

/** Nothing is replayed after a break, so `connected` tells the reader to look at the state again. */
export type StreamEvent = { readonly kind: "connected" | "lost" } | ({ readonly kind: "event" } & Frame);

export interface StreamOptions {
  /** Ends the stream, without an error. */
  readonly signal?: AbortSignal;
  /** How long it may be silent before it counts as broken. Default: five heartbeats. */
  readonly silenceMs?: number;
}

const SILENCE_MS = 5000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

/** Reconnects for as long as it is read. A refusal ends it, and so does a server that is not there at the start. */
export async function* eventStream(
  connect: (signal: AbortSignal) => Promise<AsyncIterable<Uint8Array>>,
  { signal, silenceMs = SILENCE_MS }: StreamOptions = {},
): AsyncIterable<StreamEvent> {
  let hasConnected = false;
  for (let failures = 0; !signal?.aborted; failures++) {
    const attempt = new AbortController();
    const abort = () => attempt.abort();
    signal?.addEventListener("abort", abort);
    // Only time spent waiting for the server counts, not that which the reader takes.
    function unlessSilent<T>(work: Promise<T>): Promise<T> {
      const timer = setTimeout(abort, silenceMs);
      return work.finally(() => clearTimeout(timer));
    }
    let connectedAt: number | undefined;
    try {
      const chunks = (await unlessSilent(connect(attempt.signal)))[Symbol.asyncIterator]();
      // Asked for at once, so that the body has a listener for its errors while the reader holds the first event.
      let next = chunks.next();
      next.catch(() => {});
      hasConnected = true;
      connectedAt = performance.now();
      yield { kind: "connected" };
      const framesIn = frameReader();
      for (let chunk = await unlessSilent(next); !chunk.done; chunk = await unlessSilent(next)) {
        for (const frame of framesIn(chunk.value)) {
          if (signal?.aborted) return;
          yield { kind: "event", ...frame };
        }
        next = chunks.next();
      }
    } catch (thrown) {
      if (!attempt.signal.aborted && !(hasConnected && isOutage(thrown))) throw thrown;
    } finally {
      signal?.removeEventListener("abort", abort);
      abort();
    }
    if (signal?.aborted) return;
    if (connectedAt !== undefined) {
      // A server that accepts and hangs up at once must not be asked at full speed.
      if (performance.now() - connectedAt > LONGEST_PAUSE_MS) failures = 0;
      yield { kind: "lost" };
    }
    const longest = Math.min(FIRST_PAUSE_MS * 2 ** failures, LONGEST_PAUSE_MS);
    await pause(longest * (0.75 + Math.random() / 4), signal);
  }
}
