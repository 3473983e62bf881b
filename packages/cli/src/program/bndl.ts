import { type Command, InvalidArgumentError, Option } from "commander";
import { addConfFlags } from "./conf-flags.ts";

const converting = () => import("../commands/bndl.ts");

const CHECKS = ["required", "property-names"];

function checks(text: string, before: readonly string[] = []): string[] {
  if (CHECKS.includes(text)) return [...before, text];
  throw new InvalidArgumentError(`Give ${CHECKS.join(" or ")}.`);
}

/** The flags that steer how a bundle is made from an image or a folder. */
export function addConversionFlags(command: Command): Command {
  for (const option of [
    new Option("--image-name <name>", "which of several images to take (default: the first)"),
    new Option("--image-tag <tag>", "likewise, by its tag"),
    new Option("--platform <platform>", "the host that the image is for, as linux-arm64 (default: this CPU)"),
    new Option("--no-default-endpoints", "make no endpoints, and no check, from the image's ports"),
    new Option("--no-default-check", "make no check from them"),
    new Option("--no-default-volumes", "take no volumes from the image"),
    new Option("--with-defaults <kind>", "fill in the keys that are missing").choices([
      "generic",
      "akka",
      "play",
      "lagom",
    ]),
    new Option("--validation-exclude <check>", `skip a check: ${CHECKS.join(" or ")}`).argParser(checks),
  ])
    command.addOption(option.helpGroup("Conversion:"));
  return command;
}

export function addBndlCommand(program: Command): void {
  const bndl = program
    .command("bndl")
    .description("make a bundle from a folder or an image, or change one")
    .argument("[source]", 'a folder, zip, tar or bundle.conf, such as "docker save" writes', "-")
    .option("-o, --output <file>", "write to this file (default: standard output)")
    .addOption(
      new Option("-f, --format <format>", "what the source is (default: found out)").choices([
        "bundle",
        "configuration",
        "docker",
        "oci-image",
      ]),
    )
    .option("--no-shazar", "write a tar, not a zip with its digest");
  const edits = addConfFlags(addConversionFlags(bndl), "replace a component's endpoints; may repeat");
  bndl.action(async (source, flags) => (await converting()).bndlCommand(source, edits, flags));
}
