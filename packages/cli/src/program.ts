import { Command, InvalidArgumentError, Option } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { addServeCommand } from "./program/serve.ts";

// Each command's code is loaded only when it runs, so `--help` and `dist` pay for nothing else.
const building = () => import("./commands/build.ts");
const looking = () => import("./commands/look.ts");
const publishing = () => import("./commands/repository.ts");
const controlling = () => import("./commands/control.ts");

function wholeNumber(maximum: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= maximum) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${maximum}.`);
  };
}

const port = wholeNumber(65535);
const REF = "a loaded bundle: its id, the start of that, its name, or name:tag";
const BUNDLE = "a file, - for standard input, a URL, or name[:tag[-digest]] in a repository";

const FROM = "where to look up a bundle that is given by name";
const WHY = ["--why <path-or-package>", "show the chain that brings it in"] as const;
const TIMEOUT = [
  "--timeout <seconds>",
  "how long the trial start may take",
  wholeNumber(86_400),
  60,
] as const;

export function createProgram(): Command {
  const program = new Command("bundlewright")
    .description("Ship a Node service without Docker.")
    .version(manifest.version)
    .showHelpAfterError('Run it with "--help" to see the options.')
    .exitOverride();
  addBuildCommands(program.commandsGroup("Build:"));
  addLookCommands(program.commandsGroup("Look inside:"));
  addRepositoryCommands(program.commandsGroup("Repository:"));
  addRuntimeCommands(program.commandsGroup("Runtime:"));
  for (const command of program.commands) {
    if (command.options.some(({ long }) => long === "--from"))
      command.option("--offline", "use only what was downloaded before");
    command.option("--json", "print the result as JSON");
  }
  return program;
}

function addBuildCommands(program: Command): void {
  program
    .command("init")
    .description("add bundle.yml and a bundle:dist script to a project")
    .argument("[dir]", "the project's folder", ".")
    .action(async (dir, flags) => (await building()).initCommand(dir, flags));
  program
    .command("dist")
    .description("build the project's bundles into target/bundle")
    .argument("[dir]", "the project's folder", ".")
    .option("--bundle <name>", "build only this one of several bundles")
    .option("--environment <name>", "build this environment's configuration bundle instead")
    .option("--out <dir>", "write to this folder")
    .option("--dry-run", "list what would ship and why, and write nothing")
    .option(...WHY)
    .addOption(
      new Option("--verify", "start each bundle once, away from the project").conflicts(["dryRun", "why"]),
    )
    .option(...TIMEOUT)
    .option("--no-cache", "compress everything again, and store nothing")
    .action(async (dir, flags) => (await building()).distCommand(dir, flags));
}

function addLookCommands(program: Command): void {
  program
    .command("inspect")
    .description("show a bundle's descriptor, endpoints and size by package")
    .argument("<bundle>", BUNDLE)
    .option(...WHY)
    .addOption(new Option("--html <file>", "write a page with a treemap of sizes").conflicts("why"))
    .addOption(new Option("--sbom", "print the packages as CycloneDX").conflicts(["why", "html"]))
    .option("--from <repository>", FROM)
    .action(async (bundle, flags) => (await looking()).inspectCommand(bundle, flags));
  program
    .command("diff")
    .description("show what changed between two bundles")
    .argument("<before>", BUNDLE)
    .argument("<after>", "likewise")
    .option("--from <repository>", FROM)
    .action(async (before, after, flags) => (await looking()).diffCommand(before, after, flags));
  program
    .command("verify")
    .description("check a bundle's digest and descriptor, and start it once")
    .argument("<bundle>", BUNDLE)
    .argument("[configuration]", "a configuration bundle, given likewise")
    .option(...TIMEOUT)
    .option("--from <repository>", FROM)
    .action(async (bundle, configuration, flags) =>
      (await looking()).verifyCommand(bundle, configuration, flags),
    );
}

function addRepositoryCommands(program: Command): void {
  const where =
    'a folder, oci://HOST/PATH, s3://BUCKET/PREFIX or github://OWNER/REPO (default: "repository" in bundle.yml)';
  program
    .command("publish")
    .description("put a bundle in a repository")
    .argument("[bundle]", `${BUNDLE} (default: build this project)`)
    .option("--to <repository>", where)
    .option("--commit <id>", "the commit that it was built from (default: what git or the CI job says)")
    .option("--from <repository>", FROM)
    .option("--bundle <name>", "build only this one of several bundles")
    .action(async (bundle, flags, command) => {
      // Or a promotion that lacks its reference would publish the working copy.
      if (bundle === undefined && flags.from !== undefined)
        command.error("error: --from needs the reference of a bundle.");
      await (await publishing()).publishCommand(bundle, flags);
    });
  program
    .command("fetch")
    .description("copy a bundle out of a repository")
    .argument("<ref>", "name, name:tag, name:tag-digest or a URL")
    .option("--from <repository>", where)
    .option("--out <dir>", "write to this folder", ".")
    .action(async (ref, flags) => (await publishing()).fetchCommand(ref, flags));
  program
    .command("list")
    .description("list what a repository holds")
    .argument("[name]", "only bundles of this name")
    .option("--from <repository>", where)
    .action(async (name, flags) => (await publishing()).listCommand(name, flags));
}

function addRuntimeCommands(program: Command): void {
  addServeCommand(program);

  const client = (name: string, description: string) =>
    program
      .command(name)
      .description(description)
      .option("--host <host>", "the control API's host")
      .option("-p, --port <port>", "the control API's port", port);
  const waiting = (name: string, description: string) =>
    client(name, description)
      .option(
        "--wait-timeout <seconds>",
        "how long to wait for the result (default: 60)",
        wholeNumber(86_400),
      )
      .option("--no-wait", "return once the runtime has taken the request");

  waiting("load", "send a bundle to the runtime")
    .argument("<bundle>", BUNDLE)
    .argument("[configuration]", "a configuration bundle, given likewise")
    .option("--from <repository>", FROM)
    .option("-q, --quiet", "print only the bundle's id")
    .action(async (bundle, configuration, flags) =>
      (await controlling()).loadCommand(bundle, configuration, flags),
    );
  waiting("run", "start a loaded bundle, or change its scale")
    .argument("<ref>", REF)
    .option("--scale <count>", "how many instances to run", wholeNumber(1000), 1)
    .action(async (ref, flags) => (await controlling()).scaleCommand(ref, flags.scale, flags));
  waiting("stop", "stop every instance of a bundle")
    .argument("<ref>", REF)
    .action(async (ref, flags) => (await controlling()).scaleCommand(ref, 0, flags));
  waiting("unload", "remove a stopped bundle from the runtime")
    .argument("<ref>", REF)
    .action(async (ref, flags) => (await controlling()).unloadCommand(ref, flags));
  client("info", "list what is loaded and running")
    .argument("[ref]", REF)
    .action(async (ref, flags) => (await controlling()).infoCommand(ref, flags));
}
