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

/** Makes a network namespace with nothing but loopback. `enter` goes before a command that is to run in it. */
export async function emptyNetwork(unshare = ["unshare", "--map-root-user"]) {
  const holder = start([
    ...unshare,
    "--net",
    "sh",
    "-c",
    "ip link set lo up && echo ready && exec sleep 600",
  ]);
  await firstLine(holder);
  const { pid } = holder.child;
  return { pid, enter: ["nsenter", `--target=${pid}`, "--user", "--net", "--preserve-credentials"] };
}

/** Two hosts on one cable, with no way to any other. */
export async function linkedNamespaces() {
  const server = { ...(await emptyNetwork()), address: "192.0.2.1" };
  const laptop = { ...(await emptyNetwork([...server.enter, "unshare"])), address: "192.0.2.2" };
  await succeed([
    ...server.enter,
    ..."ip link add cable type veth peer name cable netns".split(" "),
    String(laptop.pid),
  ]);
  for (const { enter, address } of [server, laptop])
    await succeed([...enter, "sh", "-c", `ip address add ${address}/24 dev cable && ip link set cable up`]);
  return { server, laptop };
}

/** Starts a runtime in a namespace, and gives what it prints at its start. */
export async function serveIn(enter, flags, env = {}) {
  const usual = [
    "--json",
    "--port",
    "0",
    "--proxy-port",
    "0",
    "--probation",
    "0",
    "--data-dir",
    join(tempFolder(), "data"),
  ];
  const running = start([...enter, process.execPath, cli, "serve", ...usual, ...flags], {
    env: { XDG_STATE_HOME: tempFolder(), ...env },
  });
  return JSON.parse(await firstLine(running));
}

/**
 * ConductR's command line calls the address of its old sandbox whatever it is told. So its tools, and
 * the runtimes that they talk to, only ever run in a network namespace that has nothing but loopback.
 */
export async function namespace() {
  const { enter } = await emptyNetwork();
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
    const { controlUrl, proxyUrl } = await serveIn(enter, ["--no-auth"]);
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
