import { closeSync, openSync, readSync } from "node:fs";
import { attempt } from "../files/file-failure.ts";
import type { ZipFile } from "./zip-file.ts";

const READ_AHEAD = 128 * 1024;

/** Serves many small reads of a file, most of them in order, with few calls to the system. */
export class ByteWindow {
  readonly size: number;
  bytes = Buffer.alloc(0);
  view = new DataView(this.bytes.buffer);
  readonly #fd: number;
  #start = 0;

  constructor({ file, size }: ZipFile) {
    this.size = size;
    this.#fd = attempt("read", file, () => openSync(file, "r"));
  }

  /** Makes `bytes` hold a range, and gives where in it that begins. */
  hold(position: number, length: number): number {
    const at = position - this.#start;
    if (at >= 0 && at + length <= this.bytes.length) return at;
    if (position + length > this.size) throw new Error("the file ends too soon");
    const bytes = Buffer.allocUnsafeSlow(Math.min(Math.max(length, READ_AHEAD), this.size - position));
    for (let got = 0; got < bytes.length; ) {
      const count = readSync(this.#fd, bytes, got, Math.min(bytes.length - got, 1 << 30), position + got);
      if (count === 0) throw new Error("the file ends too soon");
      got += count;
    }
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
    this.#start = position;
    return 0;
  }

  /** Later reads leave the result as it is. */
  read(position: number, length: number): Buffer {
    const at = this.hold(position, length);
    return this.bytes.subarray(at, at + length);
  }

  close(): void {
    closeSync(this.#fd);
  }
}
