import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { compress, PIECE_SIZE } from "../archive/deflate.ts";
import { PendingFile } from "../files/pending-file.ts";
import { type TarEntry, tarOf } from "./tar.ts";

export interface WrittenLayer {
  /** Of the tar before compression. Both digests start with `sha256:`. */
  readonly diffId: string;
  readonly digest: string;
  readonly size: number;
}

/** Deflate, with no name, no time and an unknown system. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);

/** Writes the entries as a gzipped tar. The file is not flushed: check it against the digest before use. */
export async function writeLayer(entries: readonly TarEntry[], path: string): Promise<WrittenLayer> {
  const file = new PendingFile(dirname(path));
  try {
    const [plain, packed] = [createHash("sha256"), createHash("sha256")];
    let [size, plainSize, crc] = [0, 0, 0];
    const write = (bytes: Uint8Array) => {
      packed.update(bytes);
      file.write(bytes);
      size += bytes.length;
    };
    write(GZIP_HEADER);
    for await (const { piece, kind } of piecesOf(tarOf(entries))) {
      plain.update(piece);
      crc = crc32(piece, crc);
      plainSize += piece.length;
      write(compress(piece, kind).data);
    }
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(crc);
    trailer.writeUInt32LE(plainSize % 2 ** 32, 4);
    write(trailer);
    file.commit(path, { flush: false });
    return { diffId: `sha256:${plain.digest("hex")}`, digest: `sha256:${packed.digest("hex")}`, size };
  } finally {
    file.discard();
  }
}

/** Cuts at fixed places, however the chunks arrive. A piece is valid until the next is asked for. */
async function* piecesOf(chunks: AsyncIterable<Uint8Array>) {
  const buffer = Buffer.allocUnsafeSlow(PIECE_SIZE);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (filled === PIECE_SIZE) {
        yield { piece: buffer, kind: "more" as const };
        filled = 0;
      }
      const part = chunk.subarray(at, at + PIECE_SIZE - filled);
      buffer.set(part, filled);
      filled += part.length;
      at += part.length;
    }
  }
  yield { piece: buffer.subarray(0, filled), kind: "last" as const };
}
