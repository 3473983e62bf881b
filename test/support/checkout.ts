import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { root, tempFolder } from "./folders.ts";
import { succeed } from "./programs.ts";

/** A repository with the working tree as it is now, and nothing installed or built. */
export async function freshCheckout() {
  const folder = join(tempFolder(), "bundlewright");
  const listing = await succeed(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: root,
  });
  for (const path of listing.split("\0").filter((one) => one && existsSync(join(root, one)))) {
    cpSync(join(root, path), join(folder, path));
  }
  const git = (...args) =>
    succeed(
      [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "-c",
        "commit.gpgsign=false",
        ...args,
      ],
      { cwd: folder },
    );
  await git("init", "--quiet");
  await git("add", ".");
  await git("commit", "--quiet", "--message", "The working tree");
  return folder;
}
