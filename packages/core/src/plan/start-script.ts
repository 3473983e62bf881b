import { posix } from "node:path";
import type { Link } from "../dependencies/place-packages.ts";
import { endpointPrefix } from "../descriptor/descriptor.ts";
import type { Launch } from "../project/launch.ts";
import { shellLiteral, shellWord } from "../shell.ts";

export const START_SCRIPT = "bin/start";

/** A shell gives these a value of its own without exporting it. */
const SET_BY_SHELLS = /^(HOSTNAME|(HOST|MACH|OS)TYPE|SHELL|TERM|IFS|PS[124]|OPT(IND|ERR)|BASH.*)$/;

export interface StartOptions {
  readonly launch: Launch;
  /** The app's folder, from the component's. */
  readonly appFolder: string;
  readonly endpoint: { readonly name: string; readonly bindPort: number } | undefined;
  readonly links: readonly Link[];
}

/** Uses no variable of its own, since any name could be one of the app's. */
export function startScript({ launch, appFolder, endpoint, links }: StartOptions): string {
  const lines = [
    "#!/bin/sh",
    "# Made by Bundlewright. Starts the app, under a runtime or by hand.",
    'case "$0" in */*) CDPATH= cd -P -- "${0%/*}" || exit 1 ;; esac',
    `cd -P ${posix.join("..", appFolder)} || exit 1`,
    ...variableLines({ NODE_ENV: "production", ...launch.env }),
    ...(endpoint ? addressLines(endpoint) : []),
    ...linkLines(links),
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

function addressLines({ name, bindPort }: NonNullable<StartOptions["endpoint"]>): string[] {
  const prefix = endpointPrefix(name);
  return [
    `export PORT="\${${prefix}_BIND_PORT:-\${PORT:-${bindPort || 3000}}}"`,
    `export HOST="\${${prefix}_BIND_IP:-\${HOST:-127.0.0.1}}"`,
  ];
}

function linkLines(links: readonly Link[]): string[] {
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
