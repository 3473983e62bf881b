import { type Command, Option } from "commander";
import { clientCommand } from "./control.ts";
import { withKubeOptions } from "./image.ts";
import { BUNDLE, FROM, repeated, wholeNumber } from "./values.ts";

const deploying = () => import("../commands/deploy.ts");
const granting = () => import("../commands/token.ts");

const NAME = "the bundle's name";

const rolloutCommand = (program: Command, name: string, description: string): Command =>
  clientCommand(program, name, description)
    .option("--scale <count>", "how many instances to run (default: as many as now, or 1)", wholeNumber(1000))
    .option(
      "--wait-timeout <seconds>",
      "how long each instance has to start, if less than its checks allow",
      wholeNumber(86_400),
    )
    .option("--no-wait", "return once the runtime has taken the request");

export function addDeployCommands(program: Command): void {
  withKubeOptions(
    rolloutCommand(program, "deploy", "build the project, and replace what runs under its name"),
  )
    .argument("[bundle]", `${BUNDLE} (default: build this project)`)
    .argument("[configuration]", "a configuration bundle, given likewise (default: the one that runs)")
    .option("--environment <name>", "make the configuration from this environment of the project")
    .option("--bundle <name>", "build only this one of several bundles")
    .option("--from <repository>", FROM)
    .option("--target-tag <tag>", "replace only the running releases with this tag; may repeat", repeated)
    // The original asks before it deploys, unless it is given this.
    .addOption(new Option("-y").hideHelp())
    .action(async (bundle, configuration, flags, command) => {
      // Or a deploy that lacks its reference would send the working copy.
      if (bundle === undefined && flags.from !== undefined)
        command.error("error: --from needs the reference of a bundle.");
      if (configuration !== undefined && flags.environment !== undefined)
        command.error("error: give a configuration bundle or --environment, not both.");
      const target = await (flags.kube ? import("../commands/kube.ts") : deploying());
      await target.deployCommand(bundle, configuration, flags);
    });
  rolloutCommand(program, "rollback", "go back to the last good release before the one that serves")
    .argument("<name>", NAME)
    .action(async (name, flags) => (await deploying()).rollbackCommand(name, flags));
  clientCommand(program, "history", "list a name's deploys and rollbacks, and how each ended")
    .argument("<name>", NAME)
    .action(async (name, flags) => (await deploying()).historyCommand(name, flags));
}

export function addTokenCommands(program: Command): void {
  const token = program.command("token").description("replace the runtime's token, and manage deploy tokens");
  clientCommand(token, "rotate", "replace the runtime's token, and print the new one").action(async (flags) =>
    (await granting()).rotateCommand(flags),
  );
  clientCommand(token, "create", "make a token that may only deploy some bundles, and print it")
    .argument("<label>", "what to call it in the history")
    .requiredOption("--bundle <name>", "a name that it may deploy; may repeat", repeated)
    .action(async (label, flags) => (await granting()).createCommand(label, flags));
  clientCommand(token, "list", "list the deploy tokens").action(async (flags) =>
    (await granting()).listCommand(flags),
  );
  clientCommand(token, "revoke", "end a deploy token")
    .argument("<label>", "its label")
    .action(async (label, flags) => (await granting()).revokeCommand(label, flags));
}
