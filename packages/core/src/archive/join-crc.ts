const POLYNOMIAL = 0xedb88320;
const ONE = 0x80000000;

/** Multiplies modulo the CRC-32 polynomial. The top bit stands for x⁰. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (let bit = ONE, shifted = b; bit !== 0; bit >>>= 1) {
    if (a & bit) product ^= shifted;
    shifted = shifted & 1 ? (shifted >>> 1) ^ POLYNOMIAL : shifted >>> 1;
  }
  return product;
}

/** The CRC-32 of two pieces in a row, which different threads have read. */
export function joinCrc(first: number, second: number, secondSize: number): number {
  let moved = first;
  for (let size = secondSize, power = ONE >>> 8; size > 0; size >>>= 1, power = multiply(power, power)) {
    if (size & 1) moved = multiply(power, moved);
  }
  return (moved ^ second) >>> 0;
}
