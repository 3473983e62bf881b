import { MessageChannel } from "node:worker_threads";

const WORTH_RELEASING = 256 * 1024;
let closed: MessageChannel["port1"] | undefined;

/**
 * Frees the memory behind a large view at once; nothing may read it afterwards. Left to the
 * collector, each thread piles up some 64 MB of dead buffers. Node 20 has no `ArrayBuffer.transfer`,
 * but memory that is sent to a closed port is dropped.
 */
export function release({ buffer }: Uint8Array): void {
  if (buffer.byteLength < WORTH_RELEASING || !(buffer instanceof ArrayBuffer)) return;
  if (!closed) {
    closed = new MessageChannel().port1;
    closed.close();
  }
  closed.postMessage(undefined, [buffer]);
}
