const LENGTH_CODE_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const END_OF_BLOCK = 256;

/**
 * Rewrites a deflate stream (RFC 1951) so that another can follow it as part of the same stream:
 * clears the "final" bit of its last block, and reaches a byte boundary with an empty stored block.
 * libdeflate has no such flush, and only decoding every symbol shows where that block lies.
 */
export function leaveOpen(stream: Uint8Array): Uint8Array {
  // The spare bytes take the stored block, and let a read near the end take four bytes.
  const bytes = new Uint8Array(stream.length + 8);
  bytes.set(stream);
  const view = new DataView(bytes.buffer);
  let start = 0;
  let end = skipBlock(view, start);
  while (peek(view, start, 1) === 0) {
    start = end;
    end = skipBlock(view, start);
  }
  view.setUint8(start >>> 3, view.getUint8(start >>> 3) & ~(1 << (start & 7)));
  view.setUint8(end >>> 3, view.getUint8(end >>> 3) & ((1 << (end & 7)) - 1));
  const aligned = (end + 3 + 7) >>> 3;
  view.setUint32(aligned, 0x0000ffff);
  return bytes.subarray(0, aligned + 4);
}

/** Up to 25 bits, from a position counted in bits. */
const peek = (view: DataView, at: number, count: number): number =>
  (view.getUint32(at >>> 3, true) >>> (at & 7)) & ((1 << count) - 1);

function skipBlock(view: DataView, start: number): number {
  const type = peek(view, start + 1, 2);
  if (type === 0) {
    const header = (start + 3 + 7) >>> 3;
    return (header + 4 + view.getUint16(header, true)) * 8;
  }
  const { literals, distances, at } = type === 1 ? fixedCodes(start + 3) : dynamicCodes(view, start + 3);
  return skipSymbols(view, at, table(literals), table(distances));
}

function skipSymbols(view: DataView, start: number, literals: Uint16Array, distances: Uint16Array): number {
  const literalMask = literals.length - 1;
  const distanceMask = distances.length - 1;
  for (let at = start; ; ) {
    const literal = literals[(view.getInt32(at >>> 3, true) >> (at & 7)) & literalMask] ?? 0;
    const symbol = literal >> 4;
    at += literal & 15;
    if (symbol < END_OF_BLOCK) continue;
    if (symbol === END_OF_BLOCK) return at;
    if (symbol >= 265 && symbol < 285) at += (symbol - 261) >> 2;
    const distance = distances[(view.getInt32(at >>> 3, true) >> (at & 7)) & distanceMask] ?? 0;
    at += (distance & 15) + Math.max(0, (distance >> 5) - 1);
  }
}

function fixedCodes(at: number) {
  const literals = new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280);
  return { literals, distances: new Uint8Array(32).fill(5), at };
}

function dynamicCodes(view: DataView, start: number) {
  let at = start;
  const take = (count: number) => {
    at += count;
    return peek(view, at - count, count);
  };
  const literalCount = take(5) + 257;
  const lengths = new Uint8Array(literalCount + take(5) + 1);
  const headerLengths = new Uint8Array(19);
  for (const symbol of LENGTH_CODE_ORDER.slice(0, take(4) + 4)) headerLengths[symbol] = take(3);
  const header = table(headerLengths);
  for (let filled = 0; filled < lengths.length; ) {
    const entry = header[peek(view, at, 7) & (header.length - 1)] ?? 0;
    const symbol = entry >> 4;
    at += entry & 15;
    const repeats =
      symbol < 16 ? 1 : symbol === 16 ? 3 + take(2) : symbol === 17 ? 3 + take(3) : 11 + take(7);
    const length = symbol < 16 ? symbol : symbol === 16 ? (lengths[filled - 1] ?? 0) : 0;
    lengths.fill(length, filled, filled + repeats);
    filled += repeats;
  }
  return { literals: lengths.subarray(0, literalCount), distances: lengths.subarray(literalCount), at };
}

/** Maps the next bits of the stream to `symbol << 4 | length of its code`. */
function table(lengths: Uint8Array): Uint16Array {
  const longest = Math.max(...lengths);
  const entries = new Uint16Array(1 << longest);
  let code = 0;
  for (let length = 1; length <= longest; length++, code <<= 1) {
    for (
      let symbol = lengths.indexOf(length);
      symbol >= 0;
      symbol = lengths.indexOf(length, symbol + 1), code++
    ) {
      let reversed = 0;
      for (let bit = 0; bit < length; bit++) reversed = (reversed << 1) | ((code >> bit) & 1);
      for (let at = reversed; at < entries.length; at += 1 << length) entries[at] = (symbol << 4) | length;
    }
  }
  return entries;
}
