import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import { Readable } from "node:stream";
import { errorCode, failure, isFile, shellLiteral, shellWord } from "@bundlewright/core";
import type { Account } from "./account.ts";
import type { Environment } from "./environment.ts";
import { readLines } from "./read-lines.ts";

export interface Program {
  readonly component: string;
  readonly command: readonly string[];
  /** For a command of our own: nothing in it is expanded, and the program is never the bundle's. */
  readonly isLiteral?: boolean;
  /** The unpacked bundle. */
  readonly folder: string;
  /** Sourced first, in this order. */
  readonly scripts: readonly string[];
  readonly env: Environment;
  readonly account: Account | undefined;
  onLines(lines: string[]): void;
}

export interface Exit {
  readonly isClean: boolean;
  readonly how: string;
}

export const GRACE_SECONDS = 8;

// Standard input is a pipe from the runtime. When that closes, because the program has ended or
// the runtime was killed, this ends the whole group: no process outlives its instance.
const WATCHDOG = `({ trap '' TERM; read -r _; kill -TERM 0; sleep ${GRACE_SECONDS}; kill -KILL 0; } <&0 >/dev/null 2>&1 3>&- &)`;

// Node gives a child sockets, and a program that opens /dev/stdout fails on those. So `cat` stands between with a
// real pipe, which also keeps both outputs in order. It is nobody's child, so that no `wait` waits for it.
const PIPE = `exec </dev/null > >(trap '' TERM; cat <&0 3>&- &) 2>&1; wait $! 2>/dev/null`;

// An empty entry marks the end, since something that a script started may hold the stream open.
const REPORT_EXPORTS = `(IFS=$'\\n'; for _n in $(compgen -e); do printf '%s=%s\\0' "$_n" "\${!_n-}"; done; printf '\\0') >&9`;

export function refuseWindows(): void {
  if (process.platform !== "win32") return;
  throw failure({
    code: "platform-unsupported",
    cause: "running a bundle needs Linux or macOS",
    fix: "Run this in WSL.",
  });
}

/** One component's program, with all that it starts. */
export class ProcessGroup {
  readonly pid: number | undefined;
  readonly exited: Promise<Exit>;
  /** The environment as the scripts left it. Undefined if the program ended before that. */
  readonly exports: Promise<Environment | undefined>;
  readonly #child: ChildProcess;
  /** Also waits for descendants, which hold the same output. */
  readonly #closed: Promise<unknown>;

  constructor(program: Program) {
    const { folder, scripts, env, account, onLines } = program;
    const sources = scripts.map((script) => `source ${shellLiteral(script)}`);
    const configure = scripts.length > 0 ? ["exec 9>&3 3>&-", ...sources, REPORT_EXPORTS, "exec 9>&-"] : [];
    const lines = [WATCHDOG, PIPE, ...configure, `exec ${commandLine(program)}`];
    // Without --norc, Bash takes a socket on its input for a remote shell and reads ~/.bashrc.
    const child = spawn("bash", ["--norc", "-c", lines.join("\n")], {
      cwd: folder,
      env,
      detached: true,
      uid: account?.uid,
      gid: account?.gid,
      stdio: ["pipe", "pipe", "ignore", scripts.length > 0 ? "pipe" : "ignore"],
    });
    this.#child = child;
    this.pid = child.pid;
    this.#closed = new Promise((resolve) => child.once("close", resolve));
    this.exited = new Promise((resolve) => {
      child.once("error", (thrown) =>
        resolve({ isClean: false, how: `could not be started: ${thrown.message}` }),
      );
      child.once("exit", (code, signal) =>
        resolve({
          isClean: code === 0,
          how: signal ? `was killed by ${signal}` : `exited with status ${code}`,
        }),
      );
    });
    if (child.stdout) readLines(child.stdout, onLines);
    const report = child.stdio?.[3];
    this.exports = report instanceof Readable ? readExports(report) : Promise.resolve(env);
  }

  async stop(): Promise<void> {
    // Once the program has ended, the watchdog has sent this already.
    if (this.#child.exitCode === null && this.#child.signalCode === null) this.#signal("SIGTERM");
    const deadline = setTimeout(() => {
      this.#signal("SIGKILL");
      // A process that left the group could hold these open for ever.
      this.#child.stdout?.destroy();
      this.#child.stdio[3]?.destroy();
    }, GRACE_SECONDS * 1000);
    await this.#closed;
    clearTimeout(deadline);
    this.#signal("SIGKILL");
  }

  #signal(signal: NodeJS.Signals): void {
    try {
      if (this.pid !== undefined) process.kill(-this.pid, signal);
    } catch (thrown) {
      // macOS answers EPERM for a group of which only zombies are left.
      if (errorCode(thrown) !== "ESRCH" && errorCode(thrown) !== "EPERM") throw thrown;
    }
  }
}

/** Real descriptors give the program from the bundle's top, from its component, or by its name alone. */
function commandLine({ command, isLiteral, folder, component }: Program): string {
  if (isLiteral) return command.map(shellLiteral).join(" ");
  const [program = "", ...args] = command;
  const found = [folder, join(folder, component), join(folder, component, "bin")]
    .map((at) => join(at, program))
    .find(isFile);
  return [found ? shellLiteral(found) : shellWord(program), ...args.map(shellWord)].join(" ");
}

async function readExports(stream: Readable): Promise<Environment | undefined> {
  let text = "";
  try {
    for await (const chunk of stream.setEncoding("utf8")) {
      text += chunk;
      if (text.endsWith("\0\0"))
        return Object.fromEntries(
          text
            .slice(0, -2)
            .split("\0")
            .map((pair) => pair.split(/=(.*)/s, 2)),
        );
    }
  } catch {
    // The program's exit says what happened.
  }
  return undefined;
}
