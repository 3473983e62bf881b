import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { attempt } from "./file-failure.ts";

const HEAD = Buffer.allocUnsafeSlow(256 * 1024);

/**
 * A file as one character for each byte, to search for ASCII in; undefined if it is not text.
 * One shared buffer and no decoding keep that cheap for thousands of small files.
 */
export function searchableText(file: string): string | undefined {
  return attempt("read", file, () => {
    const fd = openSync(file, "r");
    try {
      const size = readSync(fd, HEAD, 0, HEAD.length, 0);
      if (HEAD.subarray(0, Math.min(size, 1024)).includes(0)) return undefined;
      return size < HEAD.length ? HEAD.toString("latin1", 0, size) : readFileSync(fd, "latin1");
    } finally {
      closeSync(fd);
    }
  });
}
