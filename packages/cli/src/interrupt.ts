import { constants } from "node:os";

/** A signal that nothing handles skips the `exit` event, on which unfinished files are removed. */
export function exitOnInterrupt(): void {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
  }
}
