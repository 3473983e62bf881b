import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  attempt,
  type ConfigurationPlan,
  type OpenArchive,
  openArchive,
  writePlan,
} from "@bundlewright/core";

/** A configuration holds secrets, so it is written outside the project, and only for as long as it is used. */
export async function withConfiguration<T>(
  plan: ConfigurationPlan | undefined,
  use: (configuration: OpenArchive | undefined) => Promise<T>,
): Promise<T> {
  if (!plan) return use(undefined);
  // A workflow's runner empties its own folder after the job, even one that was killed.
  const parent = process.env.RUNNER_TEMP || tmpdir();
  const out = attempt("write", parent, () => mkdtempSync(join(parent, "bundlewright-")));
  const remove = () => rmSync(out, { recursive: true, force: true });
  process.once("exit", remove);
  try {
    const { path } = await writePlan(plan, { out });
    return await use(await openArchive(path));
  } finally {
    process.off("exit", remove);
    remove();
  }
}
