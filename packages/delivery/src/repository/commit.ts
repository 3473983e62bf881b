import { runProgram } from "../run-program.ts";

/**
 * The commit that a bundle was built from. Git is asked only about a project that was built just now:
 * a file may be older than the checkout. `-dirty` marks changes that are not committed.
 */
export async function findCommit(builtProject?: string): Promise<string | undefined> {
  const describe = ["describe", "--always", "--abbrev=64", "--dirty", "--exclude=*"];
  const ran =
    builtProject === undefined ? undefined : await runProgram("git", ["-C", builtProject, ...describe]);
  if (ran?.outcome === "done") return ran.stdout.trim();
  return process.env.GITHUB_SHA || process.env.CI_COMMIT_SHA || undefined;
}
