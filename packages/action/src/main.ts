import { setFailed } from "@actions/core";
import { BundlewrightError, exitOnInterrupt, messageOf } from "@bundlewright/core";
import { readSettings } from "./inputs.ts";
import { annotate } from "./log.ts";
import { setOutputs } from "./outputs.ts";
import type { Report } from "./report.ts";
import { run } from "./run.ts";
import { writeSummary } from "./summary.ts";

const reports: Report[] = [];
let failure: string | undefined;

// A job that is cancelled gets SIGINT. A rollout that has begun is the runtime's to end.
exitOnInterrupt();
try {
  await run(readSettings(), reports);
} catch (thrown) {
  process.exitCode = 1;
  failure = messageOf(thrown);
  if (thrown instanceof BundlewrightError) for (const problem of thrown.problems) annotate(problem);
  else setFailed(thrown instanceof Error ? (thrown.stack ?? thrown) : String(thrown));
}
setOutputs(reports);
writeSummary(reports, failure);
