// The zip format, as PKWARE's APPNOTE 6.3 describes it. Every field that could vary is fixed here.

const LOCAL = 0x04034b50;
const DATA_DESCRIPTOR = 0x08074b50;
const CENTRAL = 0x02014b50;
const END_64 = 0x06064b50;
const LOCATOR_64 = 0x07064b50;
const END = 0x06054b50;

const MAX_32 = 0xffffffff;
const MAX_16 = 0xffff;
const MADE_ON_UNIX = (3 << 8) | 45;
const UTF8_NAME = 1 << 11;
const SIZES_FOLLOW = 1 << 3;
/** 1 February 1980: a reader in any time zone stays clear of the format's first day. */
const DOS_DATE = (2 << 5) | 1;

export interface ZipEntry {
  readonly name: string;
  /** Unix type and permissions. */
  readonly mode: number;
  readonly size: number;
  readonly deflated: boolean;
}

interface Written extends ZipEntry {
  readonly offset: number;
  readonly streamed: boolean;
  crc: number;
  storedSize: number;
}

/** Deflate may grow data a little, and the header is written before the stored size is known. */
const isHuge = ({ size }: ZipEntry) => size + size / 500 >= MAX_32;

/** Writes front to back and never seeks, so that the digest can be taken on the way. */
export class ZipWriter {
  readonly #sink: (bytes: Uint8Array) => void;
  readonly #entries: Written[] = [];
  readonly #buffer = Buffer.allocUnsafe(1 << 20);
  readonly #view = new DataView(this.#buffer.buffer, this.#buffer.byteOffset);
  #filled = 0;
  #flushed = 0;

  /** The sink must be done with the bytes when it returns. */
  constructor(sink: (bytes: Uint8Array) => void) {
    this.#sink = sink;
  }

  add(entry: ZipEntry, crc: number, data: Uint8Array): void {
    this.#localHeader(entry, false, crc, data.length);
    this.write(data);
  }

  /** For data that comes in pieces: `begin`, `write` for each, then `end`. */
  begin(entry: ZipEntry): void {
    this.#localHeader(entry, true, 0, 0);
  }

  write(data: Uint8Array): void {
    this.#reserve(data.length);
    if (data.length > this.#buffer.length) {
      this.#sink(data);
      this.#flushed += data.length;
    } else {
      this.#buffer.set(data, this.#filled);
      this.#filled += data.length;
    }
  }

  end(crc: number, storedSize: number): void {
    const entry = this.#entries.at(-1);
    if (!entry?.streamed) throw new Error("no entry was begun");
    Object.assign(entry, { crc, storedSize });
    this.#reserve(24);
    this.#u32(DATA_DESCRIPTOR).#u32(crc);
    if (isHuge(entry)) this.#u64(storedSize).#u64(entry.size);
    else this.#u32(storedSize).#u32(entry.size);
  }

  /** Gives the size of the archive. */
  finish(): number {
    const start = this.#position;
    for (const entry of this.#entries) this.#centralHeader(entry);
    const end = this.#position;
    const count = this.#entries.length;
    this.#reserve(98);
    if (count >= MAX_16 || end >= MAX_32) {
      this.#u32(END_64).#u64(44).#u16(MADE_ON_UNIX).#u16(45).#u32(0).#u32(0);
      this.#u64(count)
        .#u64(count)
        .#u64(end - start)
        .#u64(start);
      this.#u32(LOCATOR_64).#u32(0).#u64(end).#u32(1);
    }
    this.#u32(END).#u32(0).#u16(Math.min(count, MAX_16)).#u16(Math.min(count, MAX_16));
    this.#u32(Math.min(end - start, MAX_32))
      .#u32(Math.min(start, MAX_32))
      .#u16(0);
    this.#flush();
    return this.#flushed;
  }

  get #position(): number {
    return this.#flushed + this.#filled;
  }

  #localHeader(
    { name, mode, size, deflated }: ZipEntry,
    streamed: boolean,
    crc: number,
    storedSize: number,
  ): void {
    const entry = { name, mode, size, deflated, streamed, crc, storedSize, offset: this.#position };
    this.#entries.push(entry);
    const huge = isHuge(entry);
    const nameSize = Buffer.byteLength(name);
    this.#reserve(50 + nameSize);
    this.#u32(LOCAL).#common(entry, huge);
    this.#u32(huge ? MAX_32 : storedSize).#u32(huge ? MAX_32 : streamed ? 0 : size);
    this.#u16(nameSize)
      .#u16(huge ? 20 : 0)
      .#text(name);
    if (huge) this.#u16(1).#u16(16).#u64(0).#u64(0);
  }

  #centralHeader(entry: Written): void {
    const { name, mode, size, storedSize, offset } = entry;
    const wide = isHuge(entry) || offset >= MAX_32;
    const nameSize = Buffer.byteLength(name);
    this.#reserve(74 + nameSize);
    this.#u32(CENTRAL).#u16(MADE_ON_UNIX).#common(entry, wide);
    this.#u32(wide ? MAX_32 : storedSize).#u32(wide ? MAX_32 : size);
    this.#u16(nameSize)
      .#u16(wide ? 28 : 0)
      .#u16(0)
      .#u16(0)
      .#u16(0);
    this.#u16(0)
      .#u16(mode)
      .#u32(wide ? MAX_32 : offset)
      .#text(name);
    if (wide) this.#u16(1).#u16(24).#u64(size).#u64(storedSize).#u64(offset);
  }

  #common({ streamed, deflated, crc }: Written, wide: boolean): void {
    this.#u16(wide ? 45 : 20).#u16(UTF8_NAME | (streamed ? SIZES_FOLLOW : 0));
    this.#u16(deflated ? 8 : 0)
      .#u16(0)
      .#u16(DOS_DATE)
      .#u32(crc);
  }

  #u16(value: number): this {
    this.#view.setUint16(this.#filled, value, true);
    this.#filled += 2;
    return this;
  }

  #u32(value: number): this {
    this.#view.setUint32(this.#filled, value, true);
    this.#filled += 4;
    return this;
  }

  #u64(value: number): this {
    return this.#u32(value % 2 ** 32).#u32(Math.floor(value / 2 ** 32));
  }

  #text(text: string): void {
    this.#filled += this.#buffer.write(text, this.#filled);
  }

  #reserve(size: number): void {
    if (this.#filled + size > this.#buffer.length) this.#flush();
  }

  #flush(): void {
    this.#sink(this.#buffer.subarray(0, this.#filled));
    this.#flushed += this.#filled;
    this.#filled = 0;
  }
}
