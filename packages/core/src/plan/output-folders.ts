import { digestInName } from "../archive/digest-name.ts";
import { isPendingName } from "../files/pending-file.ts";

/** Where archives go unless the caller says otherwise, from the project's folder. */
export const OUTPUT_FOLDERS = {
  bundle: "target/bundle",
  configuration: "target/bundle-configuration",
} as const;

export const OUTPUT_IGNORE_FILE = "target/.gitignore";

const OWN_PATHS: readonly string[] = [...Object.values(OUTPUT_FOLDERS), OUTPUT_IGNORE_FILE];

/** An archive is known by its name, wherever it was put, and so is one that is being written. */
export const isOwnFile = (name: string): boolean => digestInName(name) !== undefined || isPendingName(name);

export const isOwnOutput = (path: string, name: string): boolean =>
  OWN_PATHS.includes(path) || isOwnFile(name);
