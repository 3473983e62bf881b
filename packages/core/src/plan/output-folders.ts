/** Where archives go unless the caller says otherwise, from the project's folder. */
export const OUTPUT_FOLDERS = {
  bundle: "target/bundle",
  configuration: "target/bundle-configuration",
} as const;

export const OUTPUT_IGNORE_FILE = "target/.gitignore";

const OWN_PATHS: readonly string[] = [...Object.values(OUTPUT_FOLDERS), OUTPUT_IGNORE_FILE];

/** An earlier bundle is known by its name, wherever it was put. */
export const isOwnOutput = (path: string, name: string): boolean =>
  OWN_PATHS.includes(path) || /-[0-9a-f]{64}\.zip$/.test(name);
