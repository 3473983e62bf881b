import { setOutput } from "@actions/core";
import type { Report } from "./report.ts";

const outputsOf = ({ path, digest, name, version, reference, bundleId, url, image }: Report) => ({
  "bundle-path": path,
  digest,
  name,
  version,
  reference,
  "bundle-id": bundleId,
  url,
  image,
});

export function setOutputs(reports: readonly Report[]): void {
  const [first] = reports;
  if (!first) return;
  for (const [name, value] of Object.entries(outputsOf(first)))
    if (value !== undefined) setOutput(name, value);
  setOutput("bundles", Object.fromEntries(reports.map((report) => [report.name, outputsOf(report)])));
}
