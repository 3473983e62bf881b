import { writeFileSync } from "node:fs";

const [WIDTH, LABELS, ROW] = [720, 190, 28];

/**
 * Draws times as bars, ours in colour.
 * @param {string} file
 * @param {Record<string, number>} seconds
 */
export function writeChart(file, seconds) {
  const rows = Object.entries(seconds).sort(([, a], [, b]) => a - b);
  const scale = (WIDTH - LABELS - 70) / Math.max(...Object.values(seconds));
  const bars = rows.map(([name, value], at) => {
    const [y, width] = [at * ROW + 10, Math.round(value * scale)];
    return [
      `<text x="${LABELS - 8}" y="${y + 15}" text-anchor="end">${name}</text>`,
      `<rect x="${LABELS}" y="${y}" width="${width}" height="20" fill="${name.startsWith("dist") ? "#e8710a" : "#9aa3af"}"/>`,
      `<text x="${LABELS + width + 6}" y="${y + 15}">${value.toFixed(2)} s</text>`,
    ].join("");
  });
  const head = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${rows.length * ROW + 12}" font-family="sans-serif" font-size="14">`;
  const parts = [
    head,
    "<title>Seconds to pack the service</title>",
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...bars,
    "</svg>\n",
  ];
  writeFileSync(file, parts.join("\n"));
}
