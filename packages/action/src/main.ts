import { setFailed } from "@actions/core";
import { BundlewrightError } from "@bundlewright/core";
import { readSettings } from "./inputs.ts";
import { annotate } from "./log.ts";
import { run } from "./run.ts";

try {
  await run(readSettings());
} catch (thrown) {
  process.exitCode = 1;
  if (thrown instanceof BundlewrightError) for (const problem of thrown.problems) annotate(problem);
  else setFailed(thrown instanceof Error ? (thrown.stack ?? thrown) : String(thrown));
}
