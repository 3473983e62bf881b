import { stripVTControlCharacters } from "node:util";
import { parseSize, quote } from "@bundlewright/core";
import { TOKEN_VARIABLE } from "@bundlewright/protocol";
import { type RuntimeOptions, startRuntime } from "@bundlewright/runtime";
import type { Command } from "commander";
import { type OutputFlags, printable, printResult, table } from "../output.ts";

type SizeFlag = "memory" | "diskSpace" | "logSize";

interface Flags
  extends OutputFlags,
    Omit<RuntimeOptions, "token" | "log" | SizeFlag>,
    Partial<Record<SizeFlag, string>> {
  readonly auth: boolean;
  readonly role?: string[];
  readonly service?: string[];
  readonly repository?: string;
}

const LEAST_SIZE = 100_000;

export async function optionsOf(command: Command): Promise<Omit<RuntimeOptions, "log">> {
  const flags = command.opts<Flags>();
  function size(text: string | undefined): number | undefined {
    const bytes = text === undefined ? undefined : (parseSize(text) ?? 0);
    if (bytes === undefined || bytes >= LEAST_SIZE) return bytes;
    return command.error(`error: ${quote(text)} is not a size of 100kB or more, such as 512MiB or 2GB.`);
  }
  return {
    echo: process.stderr.isTTY,
    ...flags,
    token: flags.auth && (process.env[TOKEN_VARIABLE]?.trim() || undefined),
    roles: flags.role,
    services: flags.service,
    memory: size(flags.memory),
    diskSpace: size(flags.diskSpace),
    logSize: size(flags.logSize),
    // Loaded only here, so that other runtimes do not hold the repositories' code.
    webhooks:
      flags.repository === undefined
        ? undefined
        : (await import("../webhooks.ts")).webhooksFor(flags.repository),
  };
}

export async function serveCommand(command: Command): Promise<void> {
  const flags = command.opts<Flags>();
  // Services must go on when whatever reads the log has gone.
  process.stderr.on("error", () => {});
  const log = (line: string) => process.stderr.write(`${printable(stripVTControlCharacters(line))}\n`);
  const signalled = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, resolve);
  });
  const { close, ...runtime } = await startRuntime({ ...(await optionsOf(command)), log });
  const rows = [
    ["Control API", runtime.controlUrl],
    ...(runtime.fingerprint ? [["Fingerprint", runtime.fingerprint]] : []),
    ["Proxy", [runtime.proxyUrl, runtime.httpsUrl ?? []].flat().join(" ")],
    ["Data folder", runtime.dataDir],
    ["Token", runtime.tokenFile ?? (flags.auth ? `from ${TOKEN_VARIABLE}` : "none is needed")],
  ];
  // On one line, so that a program can read it while the runtime goes on.
  printResult({}, undefined, flags.json ? [JSON.stringify(runtime)] : table(rows));
  await signalled;
  log("Stopping every instance.");
  await close();
}
