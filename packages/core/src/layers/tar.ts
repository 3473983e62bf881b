// POSIX.1-2001 tar. Written here because these bytes decide an image's digest, which an update of a library must not change.

export interface TarEntry {
  readonly path: string;
  readonly kind: "file" | "folder" | "link";
  readonly mode: number;
  readonly uid?: number;
  readonly gid?: number;
  /** In seconds. */
  readonly time?: number;
  readonly target?: string;
  readonly size?: number;
  /** Must give exactly `size` bytes. */
  open?(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

const BLOCK = 512;
const TYPES = { file: "0", link: "2", folder: "5", extension: "x" } as const;
const ZEROS = Buffer.alloc(2 * BLOCK);

export const tarFile = (path: string, text: string): TarEntry => ({
  path,
  kind: "file",
  mode: 0o644,
  size: Buffer.byteLength(text),
  open: () => [Buffer.from(text)],
});

export async function* tarOf(entries: Iterable<TarEntry>): AsyncIterable<Uint8Array> {
  for (const entry of entries) {
    yield headersOf(entry);
    if (!entry.size || !entry.open) continue;
    yield* entry.open();
    yield padding(entry.size);
  }
  yield ZEROS;
}

const padding = (size: number) => ZEROS.subarray(0, (BLOCK - (size % BLOCK)) % BLOCK);

function headersOf({
  path,
  kind,
  mode,
  uid = 0,
  gid = 0,
  time = 0,
  target = "",
  size = 0,
}: TarEntry): Buffer {
  let records = "";
  function fitted<T extends string | number>(key: string, value: T, fits: boolean, otherwise: T): T {
    if (!fits) records += record(key, value);
    return fits ? value : otherwise;
  }
  const text = (key: string, value: string) => fitted(key, value, /^[ -~]{0,100}$/.test(value), "see-pax");
  const main = header(kind, {
    name: text("path", kind === "folder" ? `${path}/` : path),
    target: text("linkpath", target),
    uid: fitted("uid", uid, uid < 8 ** 7, 0),
    gid: fitted("gid", gid, gid < 8 ** 7, 0),
    size: fitted("size", size, size < 8 ** 11, 0),
    mode,
    time,
  });
  if (records === "") return main;
  const bytes = Buffer.from(records);
  const fields = { name: "PaxHeader", target: "", uid: 0, gid: 0, size: bytes.length, mode: 0o644, time: 0 };
  return Buffer.concat([header("extension", fields), bytes, padding(bytes.length), main]);
}

/** A record starts with its own length, the digits of which count too. */
function record(key: string, value: string | number): string {
  const rest = ` ${key}=${value}\n`;
  const size = Buffer.byteLength(rest);
  return `${size + String(size + String(size).length).length}${rest}`;
}

function header(
  type: keyof typeof TYPES,
  fields: Record<"name" | "target", string> & Record<"mode" | "uid" | "gid" | "size" | "time", number>,
): Buffer {
  const { name, target, mode, uid, gid, size, time } = fields;
  const octal = (value: number, digits: number) => `${value.toString(8).padStart(digits, "0")}\0`;
  const block = Buffer.allocUnsafe(BLOCK).fill(0);
  block.write(name, 0, "latin1");
  const numbers = octal(mode, 7) + octal(uid, 7) + octal(gid, 7) + octal(size, 11) + octal(time, 11);
  block.write(`${numbers}        ${TYPES[type]}${target}`, 100, "latin1");
  block.write("ustar\u000000", 257, "latin1");
  let sum = 0;
  for (let at = 0; at < 265; at++) sum += block[at] ?? 0;
  block.write(octal(sum, 6), 148, "latin1");
  return block;
}
