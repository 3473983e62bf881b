// The job summary is HTML with no empty line, since Markdown is not read inside such a block.
import { appendFileSync } from "node:fs";
import { formatGrowth, formatSize, labelOfPackage } from "@bundlewright/core";
import type { Report } from "./report.ts";

/** GitHub drops a summary of more than 1 MiB. */
const MAX_LISTED = 100;

const escaped = (text: string) => text.replace(/[&<>"\p{Cc}]/gu, (one) => `&#${one.charCodeAt(0)};`);
/** Only in these two does GitHub leave mentions, addresses and emoji codes as they are. */
const code = (text: string) => `<code>${escaped(text)}</code>`;
const block = (lines: readonly string[]) =>
  lines.length > 0 ? `<pre>${escaped(lines.join("\n"))}</pre>` : "";
const link = (url: string) =>
  /^https?:\/\//.test(url) ? `<a href="${escaped(url)}">${code(url)}</a>` : code(url);

function factsOf({ digest, size, reference, bundleId, image, url }: Report): string {
  const rows = [
    ["Digest", digest && code(digest)],
    ["Size", size && formatSize(size)],
    ["Reference", reference && code(reference)],
    ["Id", bundleId && code(bundleId)],
    ["Image", image && code(image)],
    ["Address", url && link(url)],
  ].flatMap(([label, value]) => (value ? `<tr><th align="left">${label}</th><td>${value}</td></tr>` : []));
  return rows.length > 0 ? `<table>${rows.join("")}</table>` : "";
}

function changesOf({ comparison, size = 0 }: Report): string {
  if (comparison === undefined) return "";
  if (comparison === "nothing ran") return "<p>No release of this name was running.</p>";
  if (comparison === "same bundle") return "<p>The same bundle was running.</p>";
  const { added, removed, changed } = comparison.packages;
  const lines = [
    ...added.map((one) => `+ ${labelOfPackage(one)}`),
    ...removed.map((one) => `- ${labelOfPackage(one)}`),
    ...changed.map(({ name, from, to }) => `~ ${name} ${from} -> ${to}`),
  ];
  const more = lines.length > MAX_LISTED ? [`and ${lines.length - MAX_LISTED} more`] : [];
  const packages = `${added.length} added, ${removed.length} removed, ${changed.length} changed`;
  return (
    `<p>Against ${code(comparison.version)}, which was running. ` +
    `Size: ${escaped(formatGrowth(comparison.size, size))}. Packages: ${packages}.</p>` +
    block([...lines.slice(0, MAX_LISTED), ...more])
  );
}

export function writeSummary(reports: readonly Report[], failure: string | undefined): void {
  const file = process.env.GITHUB_STEP_SUMMARY;
  if (!file) return;
  const parts = reports.flatMap((report) => [
    `<h3>${code([report.name, report.version ?? []].flat().join(" "))}</h3>`,
    factsOf(report),
    changesOf(report),
    block(report.steps),
  ]);
  if (failure !== undefined) parts.push("<h3>Failed</h3>", block([failure]));
  appendFileSync(file, `${parts.filter(Boolean).join("\n")}\n\n`);
}
