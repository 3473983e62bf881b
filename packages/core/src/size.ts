const UNITS = new Map([
  ["", 1],
  ["b", 1],
  ...["k", "m", "g", "t"].flatMap((prefix, index): [string, number][] => [
    [`${prefix}b`, 1000 ** (index + 1)],
    [`${prefix}ib`, 1024 ** (index + 1)],
  ]),
]);

/** Reads `5MB`, `384 MiB` or a count of bytes. A bare `M` could mean either unit, so it is refused. */
export function parseSize(text: string): number | undefined {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/i.exec(text.trim()) ?? [];
  const factor = UNITS.get(unit.toLowerCase());
  if (amount === undefined || factor === undefined) return undefined;
  if (factor === 1 && amount.includes(".")) return undefined;
  const bytes = Math.round(Number(amount) * factor);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

export function formatSize(bytes: number): string {
  let amount = bytes;
  for (const unit of ["B", "kB", "MB"]) {
    if (amount < 999.95) return `${unit === "B" ? amount : amount.toFixed(1)} ${unit}`;
    amount /= 1000;
  }
  return `${amount.toFixed(1)} GB`;
}

export const formatGrowth = (before = 0, after = 0): string =>
  `${formatSize(before)} -> ${formatSize(after)} (${after < before ? "-" : "+"}${formatSize(Math.abs(after - before))})`;
