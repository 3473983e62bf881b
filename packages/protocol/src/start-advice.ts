/** What to tell the user about a start whose check found nothing listening. Undefined for any other failure. */
export const adviceOnStart = (why: string): string | undefined =>
  /\bECONNREFUSED\b/.test(why)
    ? 'The app must listen on process.env.PORT. One that serves nothing needs "endpoints: {}" in bundle.yml.'
    : undefined;
