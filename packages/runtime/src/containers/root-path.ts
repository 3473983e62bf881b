import { lstatSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "@bundlewright/core";

const MAX_LINKS = 40;

export function lstatIfThere(path: string) {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (thrown) {
    if (errorCode(thrown) === "ENOTDIR") return undefined;
    throw thrown;
  }
}

/** Where a path leads for a process whose root is `root`. No link and no `..` gets out, and the result has neither. */
export function pathInRoot(root: string, path: string): string {
  const reached: string[] = [];
  const ahead = path.split("/");
  let links = 0;
  for (let name = ahead.shift(); name !== undefined; name = ahead.shift()) {
    if (name === "..") reached.pop();
    if (name === "" || name === "." || name === "..") continue;
    const at = join(root, ...reached, name);
    if (!lstatIfThere(at)?.isSymbolicLink()) {
      reached.push(name);
      continue;
    }
    if (++links > MAX_LINKS) throw new Error(`the links on the way to ${path} form a loop`);
    const target = readlinkSync(at);
    if (target.startsWith("/")) reached.length = 0;
    ahead.unshift(...target.split("/"));
  }
  return join(root, ...reached);
}
