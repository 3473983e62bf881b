import { hostname, networkInterfaces } from "node:os";
import { shellWord, writeWhole } from "@bundlewright/core";
import { ControlClient, connectionTo } from "@bundlewright/delivery";
import {
  DEFAULT_CONTROL_PORT,
  FINGERPRINT_VARIABLE,
  httpUrl,
  isWildcard,
  TOKEN_VARIABLE,
  URL_VARIABLE,
  WEBHOOK_SECRET_VARIABLE,
} from "@bundlewright/protocol";
import { prepareAccess } from "@bundlewright/runtime";
import type { Command } from "commander";
import { programFiles } from "../install/program-files.ts";
import { serveArgs, settleFlags } from "../install/serve-args.ts";
import { addUser, enableService, refuseOtherSystems, startService } from "../install/systemd.ts";
import { environmentLine, UNIT_FILE, unitOf, WEBHOOK_FILE } from "../install/unit.ts";
import { type OutputFlags, printNote, printResult } from "../output.ts";
import { optionsOf } from "./serve.ts";

interface Flags extends OutputFlags {
  readonly dataDir: string;
  readonly host: string;
  readonly user: string;
  readonly publicHost?: string;
  readonly start: boolean;
  readonly dryRun?: boolean;
}

export async function installCommand(command: Command): Promise<void> {
  settleFlags(command);
  const flags = command.opts<Flags>();
  const options = { ...(await optionsOf(command)), token: undefined, log: printNote };
  const { port = DEFAULT_CONTROL_PORT, drainTimeout = 30, webhooks, tlsCert } = options;
  if (port === 0) command.error("error: clients need a port that stays the same. Give --port one.");
  const files = programFiles();
  const unit = unitOf([files.node, files.cli, "serve", ...serveArgs(command)], files.path, drainTimeout);
  if (flags.dryRun) return printResult(flags, { unitFile: UNIT_FILE, unit }, [unit.trimEnd()]);

  refuseOtherSystems(flags.start);
  // Services run as another user, who must be able to read Node.
  process.umask(0o022);
  const { token, fingerprint } = await prepareAccess(options, flags.dataDir);
  files.write();
  await addUser(flags.user);
  if (webhooks) writeWhole(WEBHOOK_FILE, environmentLine(WEBHOOK_SECRET_VARIABLE, webhooks.secret), 0o600);
  writeWhole(UNIT_FILE, unit);
  await enableService();
  const urlAt = (host: string) => httpUrl(host, port).replace("http", fingerprint ? "https" : "http");
  const isEverywhere = isWildcard(flags.host);
  if (flags.start)
    await startService(
      new ControlClient(connectionTo(urlAt(isEverywhere ? "127.0.0.1" : flags.host), token, fingerprint)),
    );

  const url = urlAt(flags.publicHost ?? (isEverywhere ? ownAddress() : flags.host));
  // The user's own certificate is renewed, and its fingerprint with it.
  const pinned = tlsCert === undefined ? fingerprint : undefined;
  const variables = {
    [URL_VARIABLE]: url,
    [TOKEN_VARIABLE]: token,
    ...(pinned && { [FINGERPRINT_VARIABLE]: pinned }),
  };
  printNote(
    `The runtime is ${flags.start ? "running" : "installed"}, and starts with the server. Open the ports ${port} and ${options.proxyPort} to those who need them.\n` +
      "To deploy from a laptop or a workflow, set these there:",
  );
  printResult(
    flags,
    { url, token, fingerprint, unitFile: UNIT_FILE, dataDir: flags.dataDir },
    Object.entries(variables).map(([name, value]) => `export ${name}=${shellWord(value)}`),
  );
}

function ownAddress(): string {
  const all = Object.values(networkInterfaces()).flat();
  return all.find((one) => one?.family === "IPv4" && !one.internal)?.address ?? hostname();
}
