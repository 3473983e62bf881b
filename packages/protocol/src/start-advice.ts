/** What to tell the user about an instance that ran and never counted as started. Undefined for any other failure. */
export function adviceOnStart(why: string): string | undefined {
  if (/\bECONNREFUSED\b/.test(why))
    return 'The app must listen on process.env.PORT. One that serves nothing needs "endpoints: {}" in bundle.yml.';
  if (why.includes("did not report its start"))
    return "Give it a check, as with bndl's --check '$WEB_HOST', or have it call signalStarted().";
  return undefined;
}
