import * as fs from "node:fs";
import { dirname } from "node:path";
import { parseJson, unlessAbsent } from "@bundlewright/core";

/** `source` is the process that printed a line, or the name of an event. */
export type JournalEntry = readonly [sequence: number, timestamp: string, source: string, text: string];

const BLOCK_BYTES = 64 * 1024;
const NEWLINE = 10;

const isEntry = (value: unknown): value is JournalEntry =>
  Array.isArray(value) && value.map((item) => typeof item).join() === "number,string,string,string";

/** Numbered entries on disk, in two files that together stay under a size. The older is dropped whole. */
export class Journal {
  readonly #file: string;
  readonly #halfBytes: number;
  readonly #onFailure: (thrown: unknown) => void;
  #sequence: number | undefined;
  /** Undefined until the file has been looked at, and again after a write that may have been cut off. */
  #size: number | undefined;
  #isFailing = false;

  constructor(file: string, maxBytes: number, onFailure: (thrown: unknown) => void) {
    this.#file = file;
    this.#halfBytes = maxBytes / 2;
    this.#onFailure = onFailure;
  }

  /** Never throws: a service goes on when its lines cannot be kept. */
  append(source: string, texts: readonly string[]): void {
    try {
      this.#write(source, texts);
      this.#isFailing = false;
    } catch (thrown) {
      this.#size = undefined;
      if (!this.#isFailing) this.#onFailure(thrown);
      this.#isFailing = true;
    }
  }

  /** The newest that come after a number, oldest first. */
  read(count: number, after = 0): JournalEntry[] {
    const entries: JournalEntry[] = [];
    for (const line of this.#linesBackwards()) {
      const entry = parseJson(line);
      if (!isEntry(entry)) continue;
      if (entry[0] <= after || entries.push(entry) === count) break;
    }
    return entries.reverse();
  }

  #write(source: string, texts: readonly string[]): void {
    this.#sequence ??= this.read(1)[0]?.[0] ?? 0;
    let pending = "";
    if (this.#size === undefined) {
      fs.mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 });
      this.#size = fs.statSync(this.#file, { throwIfNoEntry: false })?.size ?? 0;
      // The last line may lack its end.
      if (this.#size++ > 0) pending = "\n";
    }
    const flush = () => fs.appendFileSync(this.#file, pending, { mode: 0o600 });
    const middle = `,"${new Date().toISOString()}",${JSON.stringify(source)},`;
    for (const text of texts) {
      const line = `[${++this.#sequence}${middle}${JSON.stringify(text)}]\n`;
      const size = Buffer.byteLength(line);
      if (this.#size + size > this.#halfBytes) {
        flush();
        fs.renameSync(this.#file, `${this.#file}.1`);
        [pending, this.#size] = ["", 0];
      }
      pending += line;
      this.#size += size;
    }
    flush();
  }

  *#linesBackwards(): Iterable<string> {
    for (const file of [this.#file, `${this.#file}.1`]) {
      const fd = unlessAbsent(file, () => fs.openSync(file, "r"));
      if (fd === undefined) continue;
      try {
        let rest = Buffer.alloc(0);
        for (let end = fs.fstatSync(fd).size; end > 0; end -= BLOCK_BYTES) {
          const block = Buffer.alloc(Math.min(end, BLOCK_BYTES));
          fs.readSync(fd, block, 0, block.length, end - block.length);
          rest = Buffer.concat([block, rest]);
          for (let at = rest.lastIndexOf(NEWLINE); at >= 0; at = rest.lastIndexOf(NEWLINE)) {
            if (at + 1 < rest.length) yield rest.toString("utf8", at + 1);
            rest = rest.subarray(0, at);
          }
        }
        yield rest.toString();
      } finally {
        fs.closeSync(fd);
      }
    }
  }
}
