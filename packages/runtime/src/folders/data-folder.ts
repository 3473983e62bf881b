import { chmodSync, lchownSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt } from "@bundlewright/core";
import type { Host } from "../supervisor/host.ts";

/** Makes the folder that all releases of a name share. Another tool's descriptor may have any text as its name. */
export function dataFolderOf(name: string, { dataDir, account }: Host): string {
  const safe = Buffer.from(name)
    .toString("latin1")
    .replace(/^\.|[^\w.-]/g, (one) => `%${one.charCodeAt(0).toString(16).padStart(2, "0")}`);
  const folder = join(dataDir, "data", safe || "%");
  attempt("write", folder, () => {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (!account) return;
    chmodSync(dirname(folder), 0o711);
    lchownSync(folder, account.uid, account.gid);
  });
  return folder;
}
