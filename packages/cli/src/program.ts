import { Command, Option } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { addBndlCommand } from "./program/bndl.ts";
import { addControlCommands } from "./program/control.ts";
import { addDeployCommands, addTokenCommands } from "./program/deploy.ts";
import { addImageCommands } from "./program/image.ts";
import { addServeCommands } from "./program/serve.ts";
import { BUNDLE, FROM, wholeNumber } from "./program/values.ts";

// Each command's code is loaded only when it runs, so `--help` and `dist` pay for nothing else.
const building = () => import("./commands/build.ts");
const looking = () => import("./commands/look.ts");
const publishing = () => import("./commands/repository.ts");

const WHY = ["--why <path-or-package>", "show the chain that brings it in"] as const;
const TIMEOUT = [
  "--timeout <seconds>",
  "how long the trial start may take",
  wholeNumber(86_400),
  60,
] as const;

const GROUPS = [
  ["Build:", addBuildCommands],
  ["Build:", addBndlCommand],
  ["Look inside:", addLookCommands],
  ["Repository:", addRepositoryCommands],
  ["Deploy:", addDeployCommands],
  ["Runtime:", addServeCommands],
  ["Runtime:", addTokenCommands],
  ["Runtime:", addControlCommands],
  ["Kubernetes:", addImageCommands],
] as const;

export const leavesOf = (command: Command): Command[] =>
  command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];

/** With `wanted`, commands are added only until that one is there: adding them all takes a tenth of a small build. */
export function createProgram(wanted?: string): Command {
  const program = new Command("bundlewright")
    .description("Ship a Node service without Docker.")
    .version(manifest.version)
    // Or "load --version 1", which edits the descriptor, would print ours.
    .enablePositionalOptions()
    .showHelpAfterError('Run it with "--help" to see the options.')
    .exitOverride();
  for (const [group, add] of GROUPS) {
    add(program.commandsGroup(group));
    if (program.commands.some((command) => command.name() === wanted)) break;
  }
  for (const command of leavesOf(program)) {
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
    .option("--workflow", "also add a GitHub workflow that deploys it")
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
      if (bundle !== undefined && flags.bundle !== undefined)
        command.error("error: --bundle chooses what to build, and a bundle is given already.");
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
