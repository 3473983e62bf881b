import { posix } from "node:path";
import { endpointPrefix } from "../descriptor/descriptor.ts";
import type { Launch } from "../project/launch.ts";
import { shellLiteral, shellWord } from "../shell.ts";
import { type EndpointConfigs, mainEndpoint } from "./endpoints.ts";
import type { Entry } from "./plan.ts";

export const START_SCRIPT = "bin/start";
export const PRE_DEPLOY_FLAG = "--pre-deploy";

/** A shell gives these a value of its own without exporting it. */
const SET_BY_SHELLS = /^(HOSTNAME|(HOST|MACH|OS)TYPE|SHELL|TERM|IFS|PS[124]|OPT(IND|ERR)|BASH.*)$/;

export interface StartOptions {
  readonly launch: Launch;
  /** The app's folder, from the component's. */
  readonly appFolder: string;
  readonly endpoints: EndpointConfigs;
  readonly preDeploy: string | readonly string[] | undefined;
  /** All that is in the app's folder. */
  readonly entries: readonly Entry[];
}

/** The app moves down a level rather than lose a file of its own to our script. */
export function appFolderBesideScript(entries: readonly Entry[]): string {
  const isTaken = ({ path, content }: Entry) =>
    `${path}/`.toLowerCase().startsWith(`${START_SCRIPT}/`) || (path === "bin" && content.kind !== "folder");
  return entries.some(isTaken) ? "app" : ".";
}

/** Uses no variable of its own, since any name could be one of the app's. */
export function startScript({ launch, appFolder, endpoints, entries, preDeploy }: StartOptions): string {
  const lines = [
    "#!/bin/sh",
    "# Made by Bundlewright. Starts the app, under a runtime or by hand.",
    'case "$0" in */*) CDPATH= cd -P -- "${0%/*}" || exit 1 ;; esac',
    `cd -P ${posix.join("..", appFolder)} || exit 1`,
    ...variableLines({ NODE_ENV: "production", ...launch.env }),
    ...addressLines(endpoints, launch.build?.hostVariable),
    ...linkLines(entries),
    ...(entries.some(({ path }) => path.startsWith("node_modules/.bin/"))
      ? ['export PATH="$PWD/node_modules/.bin:$PATH"']
      : []),
    ...(preDeploy ? [preDeployLine(preDeploy)] : []),
    `exec ${commandWords(launch).join(" ")} "$@"`,
  ];
  return `${lines.join("\n")}\n`;
}

/** A variable that is set already comes from a configuration bundle or the caller, and wins. */
function variableLines(env: Launch["env"]): string[] {
  return Object.entries(env).map(([name, value]) => {
    const isSet = SET_BY_SHELLS.test(name) ? `printenv ${name} >/dev/null` : `[ "\${${name}+set}" ]`;
    return `${isSet} || export ${name}=${shellLiteral(value)}`;
  });
}

function addressLines(endpoints: EndpointConfigs, hostVariable: string | undefined): string[] {
  const name = mainEndpoint(endpoints);
  if (name === undefined) return [];
  const bindPort = endpoints[name]?.bindPort;
  const prefix = endpointPrefix(name);
  return [
    `export PORT="\${${prefix}_BIND_PORT:-\${PORT:-${bindPort || 3000}}}"`,
    `export HOST="\${${prefix}_BIND_IP:-\${HOST:-127.0.0.1}}"`,
    ...(hostVariable ? [`export ${hostVariable}="$HOST"`] : []),
  ];
}

function linkLines(entries: readonly Entry[]): string[] {
  const links = entries.flatMap(({ path, content }) =>
    content.kind === "link" ? { path, target: content.target } : [],
  );
  if (links.length === 0) return [];
  return [
    "# Some unzip tools turn a link into a text file, or drop it.",
    'relink() { [ -L "$1" ] || { rm -f -- "$1" && mkdir -p -- "${1%/*}" && ln -s -- "$2" "$1"; } || exit 1; }',
    ...links.map(({ path, target }) => `relink ${shellLiteral(path)} ${shellLiteral(target)}`),
  ];
}

function commandWords({ command, main = "", nodeArgs, args }: Launch): string[] {
  const file = main.startsWith("-") || main === "inspect" ? `./${main}` : main;
  const program = command?.map(shellWord) ?? ["node", ...nodeArgs, file].map(shellLiteral);
  return [...program, ...args.map(shellLiteral)];
}

/** With -e, a script of several lines fails at the first that does. */
function preDeployLine(command: string | readonly string[]): string {
  const words =
    typeof command === "string" ? ["/bin/sh", "-ec", shellLiteral(command)] : command.map(shellWord);
  return `[ "\${1-}" != ${PRE_DEPLOY_FLAG} ] || exec ${words.join(" ")}`;
}
