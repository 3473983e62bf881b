import {
  contentsOfPlan,
  explain,
  failure,
  formatSize,
  inspect,
  type Plan,
  quote,
  sizeOf,
} from "@bundlewright/core";
import { type OutputFlags, printResult, table } from "./output.ts";
import { explanationLines, inspectionLines } from "./reports.ts";

/** Content is never printed: a configuration bundle's holds secrets. */
export function printPlans(plans: readonly Plan[], flags: OutputFlags): void {
  const reports = plans.map((plan) => {
    const { kind, name, version, stem, warnings } = plan;
    const entries = plan.entries.map((entry) => ({
      path: `${stem}/${entry.path}`,
      size: sizeOf(entry),
      reason: entry.reason,
    }));
    const inspection = plan.kind === "bundle" ? inspect(contentsOfPlan(plan)) : undefined;
    const leftOut = plan.kind === "bundle" ? plan.leftOut : [];
    const lines = [
      ...table(
        entries.map(({ path, size, reason }) => [formatSize(size).padStart(8), `${path}  (${reason})`]),
      ),
      ...leftOut.map(({ path, reason }) => `Left out: ${path}  (${reason})`),
      ...(inspection ? ["", ...inspectionLines(inspection)] : []),
    ];
    return { lines, result: { kind, name, version, ...inspection, entries, leftOut, warnings } };
  });
  printResult(
    flags,
    { bundles: reports.map(({ result }) => result) },
    reports.flatMap(({ lines }) => lines),
  );
}

/** A plan also knows why something is absent. */
export function printWhy(plans: readonly Plan[], query: string, flags: OutputFlags): void {
  const bundles = plans.filter((plan) => plan.kind === "bundle");
  const path = `${query.replaceAll("\\", "/").replace(/^\.\/|\/$/g, "")}/`;
  const left = bundles.map(({ leftOut }) => leftOut.find((one) => path.startsWith(`${one.path}/`)));
  if (left[0] && left.every(Boolean)) {
    const fix = left[0].reason === "excluded" ? 'Narrow "exclude".' : 'Add it to "include" in bundle.yml.';
    throw failure({ code: "not-in-bundle", cause: `${quote(query)} is left out: ${left[0].reason}`, fix });
  }
  const why = explain(bundles.map(contentsOfPlan), query);
  printResult(flags, { why }, explanationLines(why));
}
