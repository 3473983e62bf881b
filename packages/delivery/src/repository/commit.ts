import { runProgram } from "../run-program.ts";

/**
 * The commit that a bundle was built from. Git is asked only about a project that was built just now:
 * a file may be older than the checkout. `-dirty` marks changes that are not committed.
 */
export async function findCommit(builtProject?: string): Promise<string | undefined> {
  if (builtProject !== undefined) {
    const git = (...args: string[]) => runProgram("git", ["-C", builtProject, ...args]);
    const [head, changes] = await Promise.all([
      git("rev-parse", "HEAD"),
      git("status", "--porcelain", "--", "."),
    ]);
    if (head.outcome === "done")
      return head.stdout.trim() + (changes.outcome === "done" && !changes.stdout ? "" : "-dirty");
  }
  return process.env.GITHUB_SHA || process.env.CI_COMMIT_SHA || undefined;
}
