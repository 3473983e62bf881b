import { error, failure, type Problem } from "./problem.ts";

const MIB = 1024 ** 2;

/** A number of bytes, and what to call it in a refusal. */
export interface SizeLimit {
  readonly bytes: number;
  readonly of: string;
  readonly fix: string;
}

const MOVE_DATA = "Move large values into files of their own.";

export const SIZE_LIMITS = {
  config: { bytes: MIB, of: "a config file", fix: MOVE_DATA },
  descriptor: { bytes: MIB, of: "a descriptor", fix: MOVE_DATA },
  ignoreFile: { bytes: MIB, of: "an ignore file", fix: "Use patterns in place of single paths." },
  script: { bytes: 4 * MIB, of: "runtime-config.sh", fix: MOVE_DATA },
  manifest: { bytes: 16 * MIB, of: "package.json", fix: MOVE_DATA },
  configuration: {
    bytes: 100 * MIB,
    of: "a configuration bundle's content",
    fix: "Put large files in the bundle.",
  },
  unpacked: {
    bytes: 32 * 1024 * MIB,
    of: "an archive's content",
    fix: "Keep large data outside the bundle.",
  },
} as const satisfies Record<string, SizeLimit>;

export const MAX_ENTRIES = 1_000_000;
export const MAX_LINK_BYTES = 4096;
/** The next three hold for config and descriptors, once aliases and substitutions are followed. */
export const MAX_DEPTH = 100;
export const MAX_VALUES = 100_000;
export const MAX_CHARACTERS = 2_000_000;
/** Of one file. Finding the line of each takes time, and nobody reads more. */
export const MAX_PROBLEMS = 100;

export function checkSize(size: number, { bytes, of, fix }: SizeLimit, file?: string): Problem[] {
  if (size <= bytes) return [];
  const limit = bytes < 1024 * MIB ? `${bytes / MIB} MiB` : `${bytes / 1024 / MIB} GiB`;
  return [
    error({ code: "too-large", file, cause: `${size} bytes are past the limit of ${limit} for ${of}`, fix }),
  ];
}

export function refuseOversize(size: number, limit: SizeLimit, file?: string): void {
  const [problem] = checkSize(size, limit, file);
  if (problem) throw failure(problem);
}

export function checkEntryCount(count: number, file?: string): Problem[] {
  if (count <= MAX_ENTRIES) return [];
  const cause = `${count} entries are past the limit of ${MAX_ENTRIES} for an archive`;
  return [error({ code: "too-large", file, cause, fix: "Leave out the files that the app does not need." })];
}
