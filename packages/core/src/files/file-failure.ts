import { BundlewrightError, failure, messageOf } from "../problem.ts";

const denied = ["permission denied", "Give this user access to it."] as const;
const explanations: Record<string, readonly [cause: string, fix: string]> = {
  EACCES: denied,
  EPERM: denied,
  ENOSPC: ["the disk is full", "Free some space, or choose a folder on another disk."],
  EDQUOT: ["the disk quota is used up", "Free some space, or choose a folder on another disk."],
  EFBIG: ["the file is too large", "Raise the file size limit, or choose another disk."],
  EROFS: ["the file system is read-only", "Choose a folder that can be written to."],
  ENOENT: ["it does not exist", "Check the path."],
  ENOTDIR: ["a part of the path is not a folder", "Check the path."],
  EEXIST: ["a file is in the way", "Move that file, or choose another path."],
  EISDIR: ["it is a folder", "Give the path of a file."],
  ELOOP: ["its links form a loop", "Remove the link."],
};

export function errorCode(thrown: unknown): string | undefined {
  const code = thrown instanceof Error && "code" in thrown ? thrown.code : undefined;
  return typeof code === "string" ? code : undefined;
}

export const isAbsent = (thrown: unknown): boolean => ["ENOENT", "ENOTDIR"].includes(errorCode(thrown) ?? "");

/** Words a system error. Anything else is passed on as it is, so that a bug keeps its stack. */
export function fileFailure(action: "read" | "write", file: string, thrown: unknown): unknown {
  const code = errorCode(thrown);
  if (thrown instanceof BundlewrightError || !code || !/^E[A-Z]+$/.test(code)) return thrown;
  const [cause, fix] = explanations[code] ?? [messageOf(thrown), "Check the disk and try again."];
  return failure(
    { code: `${action}-failed`, file, cause: `cannot ${action} it: ${cause} (${code})`, fix },
    thrown,
  );
}

export function attempt<T>(action: "read" | "write", file: string, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    throw fileFailure(action, file, thrown);
  }
}

/** Gives undefined where nothing is there; every other failure to read is reported. */
export function unlessAbsent<T>(file: string, read: () => T): T | undefined {
  try {
    return read();
  } catch (thrown) {
    if (isAbsent(thrown)) return undefined;
    throw fileFailure("read", file, thrown);
  }
}
