import type { ConfFlag, ConfFlagName } from "@bundlewright/core";
import { type Command, Option } from "commander";

const FLAGS: Record<ConfFlagName, readonly [value: string, description: string]> = {
  env: ["<name=value>", "set a variable, in which $OTHER is expanded at the start; may repeat"],
  name: ["<name>", "the bundle's name"],
  tag: ["<tag>", "replace the tags; may repeat"],
  role: ["<role>", "replace the roles; may repeat"],
  memory: ["<size>", "the memory it needs, in bytes or as 384MiB"],
  "disk-space": ["<size>", "the disk space it needs"],
  "nr-of-cpus": ["<number>", "the CPUs it needs"],
  system: ["<name>", "the system that it is part of"],
  "system-version": ["<version>", "that system's version"],
  "compatibility-version": ["<version>", "bundles that share it can replace each other"],
  version: ["<version>", "the version of the descriptor's format"],
  annotation: ["<key=value>", "add an annotation, nested at the dots; may repeat"],
  "start-command": ["<list>", `a component's command, as '["bin/start", "-v"]'`],
  description: ["<text>", "a component's description"],
  volume: ["<name=path>", "add a volume to a component; may repeat"],
  endpoint: ["<name>", "add or change an endpoint; may repeat"],
  component: ["<name>", "the component that the last of those four applies to"],
  "bind-protocol": ["<protocol>", "the last endpoint's protocol: http, tcp or udp"],
  "bind-port": ["<port>", "its port"],
  "service-name": ["<name>", "its name at the service locator"],
  acl: ["<rule>", "a proxy rule for it: /PATH or 'tcp:[PORT, PORT]'; may repeat"],
  path: ["", "the last rule matches the whole path"],
  "path-beg": ["", "it matches the start of the path (the default)"],
  "path-regex": ["", "it is a regular expression"],
  rewrite: ["<path>", "what it changes the path to"],
  check: ["<address...>", "what to poll before an instance counts as started"],
  "initial-delay": ["<seconds>", "the pause before the first poll"],
  "connection-timeout": ["<seconds>", "how long each poll may take"],
};

/** Gives the list in which the flags will be gathered. Commander's own values would lose their order. */
export function addConfFlags(command: Command, endpointHelp = FLAGS.endpoint[1]): readonly ConfFlag[] {
  const given: ConfFlag[] = [];
  for (const name of Object.keys(FLAGS) as ConfFlagName[]) {
    const [value, usual] = FLAGS[name];
    const description = name === "endpoint" ? endpointHelp : usual;
    command.addOption(new Option(`--${name} ${value}`.trim(), description).helpGroup("Configuration:"));
    command.on(`option:${name}`, (value?: string) => given.push({ name, value }));
  }
  return given;
}
