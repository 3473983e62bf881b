import { resolve } from "node:path";
import type { Command } from "commander";
import { INSTALLED } from "./defaults.ts";

const OWN = ["publicHost", "start", "dryRun", "json"];
const PATHS = ["dataDir", "tlsCert", "tlsKey", "certificates", "repository"];

/** Fills in a server's defaults, and makes paths absolute, since the service starts in `/`. */
export function settleFlags(command: Command): void {
  const { certificates } = command.opts();
  const usual = {
    dataDir: INSTALLED.dataDir,
    host: INSTALLED.host,
    proxyHost: INSTALLED.host,
    proxyPort: Number(INSTALLED.proxyPort),
    httpsPort: certificates === undefined ? undefined : Number(INSTALLED.httpsPort),
    user: INSTALLED.user,
  };
  for (const [name, value] of Object.entries(usual))
    command.setOptionValue(name, command.getOptionValue(name) ?? value);
  for (const name of PATHS) {
    const value: unknown = command.getOptionValue(name);
    if (typeof value === "string" && !value.includes("://")) command.setOptionValue(name, resolve(value));
  }
}

/** The flags of `install` that are meant for `serve`. */
export const serveArgs = (command: Command): string[] =>
  command.options
    .filter((option) => !OWN.includes(option.attributeName()))
    .flatMap((option) =>
      [command.getOptionValue(option.attributeName()) ?? []]
        .flat()
        .map((value: unknown) => (value === true ? `${option.long}` : `${option.long}=${value}`)),
    );
