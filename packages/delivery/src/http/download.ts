import type { HttpReply, HttpRequest, Server } from "./request.ts";
import { backOff } from "./retry.ts";
import { open } from "./send.ts";

export interface Download {
  readonly request: HttpRequest;
  readonly server: Server;
  /** The error to throw for a refusal. */
  refused(reply: HttpReply): Error;
}

/** A try that brought this much counts as progress, not as one more failure. */
const WORTHWHILE_BYTES = 1024 * 1024;

/** The body of a GET. Where the connection breaks it goes on from there, so the caller must check the whole. */
export async function* download(
  { request, server, refused }: Download,
  onProgress: (done: number, total: number | undefined) => void,
): AsyncIterable<Uint8Array> {
  let done = 0;
  let total: number | undefined;
  for (let tries = 1; ; tries++) {
    const before = done;
    try {
      const headers = { ...request.headers, ...(done > 0 && { range: `bytes=${done}-` }) };
      const reply = await open({ ...request, headers }, server);
      if (!("chunks" in reply)) throw refused(reply);
      // A server may ignore the range and start over.
      let at = reply.status === 206 ? done : 0;
      if (at === 0) total = Number(reply.headers["content-length"]) || undefined;
      for await (const chunk of reply.chunks) {
        const fresh = chunk.subarray(Math.min(chunk.length, done - at));
        at += chunk.length;
        done += fresh.length;
        yield fresh;
        onProgress(done, total);
      }
      return;
    } catch (thrown) {
      if (done === total) return;
      if (done - before >= WORTHWHILE_BYTES) tries = 1;
      await backOff(thrown, tries);
    }
  }
}
