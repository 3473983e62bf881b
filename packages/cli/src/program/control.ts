import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { addConversionFlags } from "./bndl.ts";
import { addConfFlags } from "./conf-flags.ts";
import { BUNDLE, FROM, port, wholeNumber } from "./values.ts";

const loading = () => import("../commands/load.ts");
const scaling = () => import("../commands/scale.ts");
const informing = () => import("../commands/info.ts");
const logging = () => import("../commands/logs.ts");
const routing = () => import("../commands/endpoints.ts");
const hosting = () => import("../commands/hosts.ts");

const REF = "a loaded bundle: its id, the start of that, its name, or name:tag";
const CONNECTION = "Connection:";

// The original `conduct` has these. They are accepted, so that its scripts go on working, and do nothing.
const IDLE = [
  "--local-connection <value>",
  "--settings-dir <dir>",
  "--custom-settings-file <file>",
  "--custom-plugins-dir <dir>",
];
const IDLE_IN_SCALING = ["--date", "--utc", "-n, --lines <count>"];
const IDLE_IN_LOAD = ["--bundle-resolve-cache-dir <dir>", "--configuration-resolve-cache-dir <dir>"];

function hidden(command: Command, flags: readonly string[]): Command {
  for (const one of flags) command.addOption(new Option(one).hideHelp());
  return command;
}

function scale(text: string): { count: number; isRelative: boolean } {
  if (/^[+-]?\d+$/.test(text) && Math.abs(Number(text)) <= 1000)
    return { count: Number(text), isRelative: /^[+-]/.test(text) };
  throw new InvalidArgumentError("Give a whole number up to 1000, or a change such as +2 or -1.");
}

function seconds(text: string): number {
  if (Number(text) >= 0.01 && Number(text) <= 3600) return Number(text);
  throw new InvalidArgumentError("Give a number of seconds from 0.01 to 3600.");
}

/** A command that talks to the control API. */
export function clientCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description);
  for (const option of [
    new Option("--host <host>", "the control API's host"),
    new Option("-i, --ip <address>", "the same as --host"),
    new Option("-p, --port <port>", "the control API's port").argParser(port),
    new Option("--scheme <scheme>", "its scheme").choices(["http", "https"]),
    new Option("--fingerprint <sha256>", "the fingerprint of its certificate"),
    new Option("--base-path <path>", "the path before /v2, behind a gateway"),
    new Option("--api-version <version>", "its version").choices(["2"]),
  ])
    command.addOption(option.helpGroup(CONNECTION));
  return hidden(command, [...IDLE, "--disable-instructions"])
    .option("--long-ids", "print whole ids")
    .option("-q, --quiet", "print only ids, names or messages")
    .option("-v, --verbose", "print each request to standard error");
}

const waitingCommand = (program: Command, name: string, description: string): Command =>
  clientCommand(program, name, description)
    .option("--wait-timeout <seconds>", "how long to wait for the result (default: 60)", wholeNumber(86_400))
    .option("--no-wait", "return once the runtime has taken the request");

export function addControlCommands(program: Command): void {
  addChangingCommands(program);
  addReadingCommands(program);
}

function addChangingCommands(program: Command): void {
  const load = hidden(waitingCommand(program, "load", "send a bundle to the runtime"), IDLE_IN_LOAD)
    .argument("[bundle]", `${BUNDLE}; or an image, saved or as HOST/NAME[:TAG]`, "-")
    .argument("[configuration]", "a configuration bundle, given likewise")
    .option("--from <repository>", FROM);
  const edits = addConfFlags(addConversionFlags(load));
  load.action(async (bundle, configuration, flags) =>
    (await loading()).loadCommand(bundle, configuration, edits, flags),
  );

  // `follow` is dropped after parsing, or it would change how JSON is printed.
  const scaleCommand = (name: string, description: string) =>
    hidden(waitingCommand(program, name, description), [...IDLE_IN_SCALING, "-f, --follow"])
      .argument("<ref>", REF)
      .hook("preAction", (command) => void command.setOptionValue("follow", undefined));
  scaleCommand("run", "start a loaded bundle, or change its scale")
    .alias("start")
    .addOption(
      new Option("--scale <count>", "how many instances to run; +2 or -1 changes the present number")
        .argParser(scale)
        .default(scale("1"), "1"),
    )
    .option("--affinity <ref>", "a bundle to run beside")
    .action(async (ref, flags) => (await scaling()).scaleCommand(ref, flags.scale, flags));
  scaleCommand("stop", "stop every instance of a bundle").action(async (ref, flags) =>
    (await scaling()).scaleCommand(ref, scale("0"), flags),
  );
  waitingCommand(program, "unload", "remove a stopped bundle from the runtime")
    .argument("<ref>", REF)
    .option("--all", "every release of that name, those kept for a rollback too")
    .action(async (ref, flags) => (await scaling()).unloadCommand(ref, flags));
}

function addReadingCommands(program: Command): void {
  clientCommand(program, "info", "list what is loaded and running")
    .alias("status")
    .argument("[ref]", REF)
    .action(async (ref, flags) => (await informing()).infoCommand(ref, flags));

  const entries = (name: string, description: string) =>
    clientCommand(program, name, description)
      .argument("<ref>", REF)
      .option("-n, --lines <count>", "how many of the newest to show (default: 10)", wholeNumber(1_000_000))
      .option("--date", "show the date for today's entries too")
      .option("--utc", "show times in UTC");
  entries("logs", "show what a bundle's instances printed")
    .option("-f, --follow", "go on showing new lines")
    .option("--follow-poll-period <seconds>", "how often to ask for them (default: 1)", seconds)
    .action(async (ref, flags) => (await logging()).logsCommand(ref, flags));
  entries("events", "show what happened to a bundle").action(async (ref, flags) =>
    (await logging()).eventsCommand(ref, flags),
  );

  clientCommand(program, "service-names", "list the names that the service locator knows").action(
    async (flags) => (await routing()).serviceNamesCommand(flags),
  );
  clientCommand(program, "acls", "list the proxy's rules")
    .addArgument(new Argument("<family>", "which rules").choices(["http", "tcp"]))
    .action(async (family, flags) => (await routing()).aclsCommand(family, flags));
  clientCommand(program, "members", "list the hosts that keep bundles")
    .option("--role <role>", "only those with this role")
    .action(async (flags) => (await hosting()).membersCommand(flags));
  clientCommand(program, "agents", "list the hosts that run bundles, and what they have left")
    .option("--role <role>", "only those with this role")
    .action(async (flags) => (await hosting()).agentsCommand(flags));
}
