import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { errorCode, failure, isFile, shellLiteral, shellWord } from "@bundlewright/core";

export interface Program {
  readonly component: string;
  readonly command: readonly string[];
  /** The unpacked bundle. */
  readonly folder: string;
  /** Sourced first, in this order. */
  readonly scripts: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  onLine(line: string): void;
}

export interface Exit {
  readonly isClean: boolean;
  readonly how: string;
}

const GRACE_SECONDS = 8;
const MAX_LINE = 16_384;

// Standard input is a pipe from the runtime. When that closes, because the program has ended or
// the runtime was killed, this ends the whole group: no process outlives its instance.
const WATCHDOG = `({ trap '' TERM; read -r _; kill -TERM 0; sleep ${GRACE_SECONDS}; kill -KILL 0; } <&0 >/dev/null 2>&1 &)`;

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
  readonly #child: ChildProcess;
  /** Also waits for descendants, which hold the same output. */
  readonly #closed: Promise<unknown>;

  constructor(program: Program) {
    const { folder, scripts, env, onLine } = program;
    const sources = scripts.map((script) => `source ${shellLiteral(script)}`);
    const lines = [WATCHDOG, "exec </dev/null", ...sources, `exec ${commandLine(program)}`];
    // Without --norc, Bash takes a socket on its input for a remote shell and reads ~/.bashrc.
    const child = spawn("bash", ["--norc", "-c", lines.join("\n")], { cwd: folder, env, detached: true });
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
    for (const output of [child.stdout, child.stderr]) if (output) readLines(output, onLine);
  }

  async stop(): Promise<void> {
    // Once the program has ended, the watchdog has sent this already.
    if (this.#child.exitCode === null && this.#child.signalCode === null) this.#signal("SIGTERM");
    const deadline = setTimeout(() => {
      this.#signal("SIGKILL");
      // A process that left the group could hold these open for ever.
      this.#child.stdout?.destroy();
      this.#child.stderr?.destroy();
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
function commandLine({ command: [program = "", ...args], folder, component }: Program): string {
  const found = [folder, join(folder, component), join(folder, component, "bin")]
    .map((at) => join(at, program))
    .find(isFile);
  return [found ? shellLiteral(found) : shellWord(program), ...args.map(shellWord)].join(" ");
}

function readLines(stream: Readable, onLine: (line: string) => void): void {
  let rest = "";
  stream.setEncoding("utf8");
  stream.on("data", (chunk: string) => {
    const lines = (rest + chunk).split(/\r?\n/);
    rest = lines.pop() ?? "";
    if (rest.length > MAX_LINE) {
      lines.push(rest);
      rest = "";
    }
    for (const line of lines) onLine(line);
  });
  stream.on("end", () => rest && onLine(rest));
}
