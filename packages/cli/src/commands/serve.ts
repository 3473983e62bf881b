import { stripVTControlCharacters } from "node:util";
import { TOKEN_VARIABLE } from "@bundlewright/protocol";
import { type RuntimeOptions, startRuntime } from "@bundlewright/runtime";
import { type OutputFlags, printable, printResult, table } from "../output.ts";

interface Flags extends OutputFlags, Omit<RuntimeOptions, "token" | "log"> {
  readonly auth: boolean;
}

export async function serveCommand(flags: Flags): Promise<void> {
  // Services must go on when whatever reads the log has gone.
  process.stderr.on("error", () => {});
  const log = (line: string) => process.stderr.write(`${printable(stripVTControlCharacters(line))}\n`);
  const signalled = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, resolve);
  });
  const token = flags.auth && (process.env[TOKEN_VARIABLE]?.trim() || undefined);
  const { close, ...runtime } = await startRuntime({ ...flags, token, log });
  const rows = [
    ["Control API", runtime.controlUrl],
    ["Proxy", runtime.proxyUrl],
    ["Data folder", runtime.dataDir],
    ["Token", runtime.tokenFile ?? (flags.auth ? `from ${TOKEN_VARIABLE}` : "none is needed")],
  ];
  // On one line, so that a program can read it while the runtime goes on.
  printResult({}, undefined, flags.json ? [JSON.stringify(runtime)] : table(rows));
  await signalled;
  log("Stopping every instance.");
  await close();
}
