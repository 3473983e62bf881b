import { type Command, Option } from "commander";
import { BUNDLE, FROM, wholeNumber } from "./values.ts";

const BASE = "the image to build on, which must have node, such as node:24-slim";

const imageOptions = () => [
  new Option("--platform <platform>", "such as linux-arm64 (default: the bundle's, else linux-x64)"),
  new Option("--user <uid[:gid]>", "who runs the app (default: a user of the base that is not root)"),
];

const manifestOptions = () => [
  new Option("-n, --namespace <name>", "the namespace (default: that of kubectl)"),
  new Option("--gateway <[namespace/]name>", "make HTTPRoutes for this Gateway, and no Ingress"),
  new Option("--ingress-class <name>", "the Ingress's class (default: the cluster's)").conflicts("gateway"),
  new Option("--no-routes", "make neither").conflicts(["gateway", "ingressClass"]),
  new Option("--select-roles", "run only on nodes with node-role.kubernetes.io/ROLE=true for each role"),
];

function bundleCommand(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("[bundle]", `${BUNDLE} (default: build this project)`)
    .option("--bundle <name>", "build this one of several bundles")
    .option("--from <repository>", FROM)
    .hook("preAction", (command) => {
      // Or a command that lacks its reference would use the working copy.
      if (command.args.length === 0 && command.opts().from !== undefined)
        command.error("error: --from needs the reference of a bundle.");
    });
}

export function addImageCommands(program: Command): void {
  const image = bundleCommand(program, "image", "put a bundle on a base image, and push it or write a tar")
    .requiredOption("--base <ref>", BASE)
    .option("--to <ref>", "where to push it; with --out, its name in the tar (default tag: the bundle's)")
    .option("--out <file>", 'write a tar for "docker load" or "podman load", and push nothing')
    .action(async (bundle, flags, command) => {
      if (flags.to === undefined && flags.out === undefined) command.error("error: give --to or --out.");
      await (await import("../commands/image.ts")).imageCommand(bundle, flags);
    });
  for (const option of imageOptions()) image.addOption(option);

  const kube = bundleCommand(program, "kube", "print a bundle's manifests")
    .argument("[configuration]", "a configuration bundle, given likewise")
    .requiredOption("--image <ref>", "the bundle's image; a tag is looked up and pinned")
    .option("--environment <name>", "take the configuration from this environment of the project")
    .option("--scale <count>", "how many instances to run (default: left to the cluster)", wholeNumber(1000))
    .action(async (bundle, configuration, flags, command) => {
      if (configuration !== undefined && flags.environment !== undefined)
        command.error("error: give a configuration bundle or --environment, not both.");
      await (await import("../commands/kube.ts")).kubeCommand(bundle, configuration, flags);
    });
  for (const option of manifestOptions()) kube.addOption(option);
}

/** Adds `--kube`, and the flags that go with it, to `deploy`. */
export function withKubeOptions(deploy: Command): Command {
  const runtimeOnly = ["host", "ip", "port", "scheme", "fingerprint", "basePath", "targetTag", "wait"];
  const options = [
    new Option("--image <ref>", "where to push the image; with no --base, one that is there already"),
    new Option("--to <ref>").hideHelp().conflicts("image"),
    new Option("--base <ref>", BASE),
    ...imageOptions(),
    new Option("--context <name>", "the context (default: that of kubectl)"),
    ...manifestOptions(),
  ];
  const kube = new Option("--kube", "deploy to Kubernetes through kubectl, not to the runtime").conflicts(
    runtimeOnly,
  );
  for (const option of [kube, ...options]) deploy.addOption(option.helpGroup("Kubernetes:"));
  return deploy.hook("preAction", (command) => {
    const flags = command.opts();
    // Or a forgotten --kube would deploy to the runtime.
    const stray = options.find((one) => command.getOptionValueSource(one.attributeName()) === "cli");
    if (!flags.kube && stray) command.error(`error: ${stray.long} needs --kube.`);
    if (flags.kube && (flags.image ?? flags.to) === undefined) command.error("error: --kube needs --image.");
    if (flags.base === undefined && (flags.to ?? flags.platform ?? flags.user) !== undefined)
      command.error("error: --to, --platform and --user need --base.");
  });
}
