import type { Stats } from "node:fs";

/** The coarsest clock of a file system. A file changed within it can change again and keep its times. */
const SETTLED_MS = 2000;
/** Images and stores that are built to be reproducible give every file one early time. */
const YEAR_2020 = 1_577_836_800_000;

/**
 * Text that changes whenever a file's content does, or undefined where that is not sure. Size and modification
 * time would not do, since an edit can keep both. No program can set the change time.
 */
export function stampOf(file: string, { ino, size, mtimeMs, ctimeMs }: Stats): string | undefined {
  const isSure = ctimeMs > YEAR_2020 && ctimeMs < Date.now() - SETTLED_MS;
  return isSure ? `${ino} ${size} ${Math.floor(mtimeMs)} ${Math.floor(ctimeMs)} ${file}` : undefined;
}
