import { constants } from "node:os";

let isSet = false;

/** A signal that nothing handles skips the `exit` event, on which unfinished files are removed. */
export function exitOnInterrupt(): void {
  if (isSet) return;
  isSet = true;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
  }
}
