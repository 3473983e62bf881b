import { apiUrl, askRuntime, unexpected } from "./ask-runtime.ts";

const TIMEOUT_SECONDS = 30;
/** EX_SOFTWARE, as in ConductR's libraries. */
const NOT_ACCEPTED = 70;

/**
 * Tells the runtime that this instance may get traffic, for a bundle with `checks: []`.
 * Resolves to false outside a runtime, and rejects if the runtime does not accept it.
 */
export async function signalStarted(): Promise<boolean> {
  const status = apiUrl("CONDUCTR_STATUS");
  if (!status) return false;
  const url = `${status}/bundles/${process.env.BUNDLE_ID}?isStarted=true`;
  return askRuntime("PUT", url, TIMEOUT_SECONDS, (reply) => {
    if (reply.status < 200 || reply.status >= 300) throw unexpected(reply);
    return true;
  });
}

/** As `signalStarted`, but on failure prints the reason and ends the process with status 70. */
export async function signalStartedOrExit(): Promise<boolean> {
  try {
    return await signalStarted();
  } catch (error) {
    const line = `${error instanceof Error ? error.message : error}\n`;
    // A pipe may be written later, and exiting at once would lose the reason.
    await new Promise((resolve) => process.stderr.write(line, resolve));
    return process.exit(NOT_ACCEPTED);
  }
}
