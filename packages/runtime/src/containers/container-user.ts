import { readFileSync } from "node:fs";
import { quote } from "@bundlewright/core";
import type { Account } from "../supervisor/account.ts";
import { lstatIfThere, pathInRoot } from "./root-path.ts";
import type { Root } from "./unpack-root.ts";

export interface ContainerUser {
  readonly uid: number;
  readonly gid: number;
  readonly additionalGids: readonly number[];
}

/** By the image's own files. A runtime that runs services as another user lets none be root. */
export function userOf({ folder, user: wanted }: Root, account: Account | undefined): ContainerUser {
  function rowsOf(file: string): string[][] {
    const path = pathInRoot(folder, file);
    const text = lstatIfThere(path)?.isFile() ? readFileSync(path, "utf8") : "";
    return text.split("\n").map((line) => line.split(":"));
  }
  function idOf(text: string, rows: readonly string[][], kind: string): number {
    const id = /^\d+$/.test(text) ? text : (rows.find(([name]) => name === text)?.[2] ?? { root: "0" }[text]);
    if (!/^\d+$/.test(id ?? "")) throw new Error(`the image has no ${kind} ${quote(text)}`);
    return Number(id);
  }
  const [users, groups] = [rowsOf("etc/passwd"), rowsOf("etc/group")];
  const [user, group] = wanted.split(":");
  const uid = idOf(user || "0", users, "user");
  if (uid === 0 && account) return { uid: account.uid, gid: account.gid, additionalGids: [] };
  if (group) return { uid, gid: idOf(group, groups, "group"), additionalGids: [] };
  const [name, , , gid] = users.find((row) => row[0] === user || row[2] === String(uid)) ?? [];
  const joined = groups.filter(([, , , members]) => name && members?.split(",").includes(name));
  return { uid, gid: Number(gid) || 0, additionalGids: joined.map(([, , id]) => Number(id) || 0) };
}
