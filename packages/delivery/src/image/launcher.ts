// The scripts that an image carries in place of a shell. They are text, because a bundler would
// rewrite code, and with it the image's digest.
import {
  asWord,
  type Program,
  type Programs,
  plainText,
  shellWord,
  type TarEntry,
  tarFile,
} from "@bundlewright/core";
import { LAUNCHER, PRE_DEPLOY_FLAG, PRELOAD } from "./layout.ts";

export interface Start {
  readonly entrypoint: readonly string[];
  readonly files: readonly TarEntry[];
}

const SIGNALS = `// Process 1 ignores a signal that it has no handler for. This one stands in while the app has none.
if (process.pid === 1 && require("node:worker_threads").isMainThread) {
  for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]]) {
    const end = () => process.exit(status);
    process.on(signal, end);
    process.on("newListener", (name, added) => {
      if (name !== signal || added === end) return;
      // Later, so that the signal is never without a handler.
      process.nextTick(() => process.listenerCount(signal) > 1 && process.off(signal, end));
    });
    process.on("removeListener", (name) => {
      if (name === signal && process.listenerCount(signal) === 0) process.on(signal, end);
    });
  }
}
`;

const LAUNCH = String.raw`// Starts the programs. The first to fail ends the others, and gives the exit status.
const { spawn } = require("node:child_process");
const { signals } = require("node:os").constants;
const args = process.argv.slice(2);
const isPreDeploy = args[0] === ${JSON.stringify(PRE_DEPLOY_FLAG)};
const expand = (word) =>
  word.replace(/\\\$|\$([A-Za-z_]\w*)|\$\{([A-Za-z_]\w*)(?:(:?-)([^}]*))?\}/g, (all, bare, braced, how, otherwise = "") => {
    if (all === "\\$") return "$";
    const value = process.env[bare ?? braced];
    return value === undefined || (value === "" && how === ":-") ? otherwise : value;
  });
const children = (isPreDeploy ? preDeploy : components).map(({ component, folder, command }, at) => {
  const [program, ...words] = [...command.map(expand), ...(at === 0 && !isPreDeploy ? args : [])];
  return spawn(program, words, { cwd: folder, stdio: "inherit" })
    .on("error", (error) => {
      console.error(component + " cannot start: " + error.message);
      fail(127);
    })
    .on("exit", (status, signal) => status === 0 || fail(status ?? 128 + signals[signal]));
});
let isEnding = false;
function end(signal) {
  isEnding = true;
  for (const child of children) child.kill(signal);
}
function fail(status) {
  process.exitCode ||= status;
  if (isEnding) return;
  end("SIGTERM");
  setTimeout(end, 8000, "SIGKILL").unref();
}
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, end);
`;

/** One Node program with fixed arguments is the container's first process. Any other is started by a launcher. */
export function startOf({ app, others, preDeploy }: Programs, node: string): Start {
  const words = app.command.flatMap((word) => plainText(word) ?? []);
  const isDirect = others.length === 0 && words.length === app.command.length && words[0] === "node";
  const data = {
    components: [app, ...others].map(launched),
    preDeploy: preDeploy ? [launched(preDeploy)] : [],
  };
  const launcher = `const { components, preDeploy } = ${JSON.stringify(data, null, 2)};\n${LAUNCH}`;
  return {
    entrypoint: isDirect ? [node, "--require", PRELOAD, ...words.slice(1)] : [node, LAUNCHER],
    files: [
      ...(isDirect ? [tarFile(PRELOAD.slice(1), SIGNALS)] : []),
      ...(!isDirect || preDeploy ? [tarFile(LAUNCHER.slice(1), launcher)] : []),
    ],
  };
}

function launched({ component, folder, command }: Program) {
  if (!command.some((word) => /(?<!\\)\$\(/.test(word))) return { component, folder, command };
  const line = `exec ${command.map(shellWord).join(" ")} "$@"`;
  return { component, folder, command: ["/bin/sh", "-c", asWord(line), "sh"] };
}
