import { join } from "node:path";
import { expect } from "vitest";
import { tempFolder } from "../support/folders.ts";
import { cli, run, start, succeed, until } from "../support/programs.ts";
import { python } from "./tools.ts";

const GET = "fetch(process.argv[1]).then(async (reply) => console.log(reply.status, await reply.text()))";

async function firstLine(running) {
  await until(() => running.status ?? expect(running.stdout).toContain("\n"));
  expect(running.status, running.stderr).toBeUndefined();
  return running.stdout;
}

/**
 * ConductR's command line calls the address of its old sandbox whatever it is told. So its tools, and
 * the runtimes that they talk to, only ever run in a network namespace that has nothing but loopback.
 */
export async function namespace() {
  const script = "ip link set lo up && echo ready && exec sleep 600";
  const holder = start(["unshare", "--map-root-user", "--net", "sh", "-c", script]);
  await firstLine(holder);
  const enter = ["nsenter", `--target=${holder.child.pid}`, "--user", "--net", "--preserve-credentials"];
  const home = tempFolder();
  const options = { cwd: home, env: { HOME: home, TMPDIR: home, CONDUCTR_OFFLINE_MODE: "1" } };
  // The tools take a pipe on standard input for a bundle.
  const noInput = ["sh", "-c", 'exec "$@" </dev/null', "sh"];
  const tools = [python, join(import.meta.dirname, "conductr.py")];
  const launcher = [...enter, ...noInput, ...tools];
  const node = [...enter, process.execPath];

  /** Runs `conduct`, `bndl` or `shazar`, which must succeed, and gives its standard output. */
  const original = (...words) => succeed([...launcher, ...words], options);

  async function serve() {
    const flags = ["--no-auth", "--json", "--port", "0", "--proxy-port", "0"];
    const running = start([...node, cli, "serve", ...flags, "--data-dir", join(tempFolder(), "data")], {
      env: { XDG_STATE_HOME: tempFolder() },
    });
    const { controlUrl, proxyUrl } = JSON.parse(await firstLine(running));
    const address = ["--host", "127.0.0.1", "--port", new URL(controlUrl).port];
    return {
      conduct: (...words) => original("conduct", ...words, ...address),
      conductFrom: (input, ...words) =>
        succeed([...enter, ...tools, "conduct", ...words, ...address], { ...options, input }),
      tryConduct: (...words) => run([...launcher, "conduct", ...words, ...address], options),
      /** The status and the body of the proxy's answer. */
      get: async (path = "/") => (await succeed([...node, "-e", GET, proxyUrl + path])).trim(),
    };
  }
  return { original, serve };
}
