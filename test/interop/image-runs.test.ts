import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { loadAll } from "js-yaml";
import { expect, test } from "vitest";
import { installed, project, tempFolder, writeTree } from "../support/folders.ts";
import { cli, resultOf, run, succeed, until } from "../support/programs.ts";
import { nodeBase, putBase } from "./bases.ts";
import { podmanStore } from "./containers.ts";
import { validated } from "./manifest-judges.ts";
import { startRegistry } from "./registry.ts";

const SERVER = `const fs = require("node:fs");
  const { env, argv } = process;
  fs.appendFileSync(env.BUNDLE_DATA_DIR + "/starts", "x");
  const facts = { env, args: argv.slice(2), uid: process.getuid(), pid: process.pid, left: require("left") };
  require("node:http").createServer((_, response) => response.end(JSON.stringify(facts))).listen(env.PORT, env.HOST);`;
// As clean-up libraries do: it acts only if it is alone, and then sends the signal again.
const OWN_HANDLER = `setInterval(() => {}, 1000);
  process.once("SIGTERM", () => {
    console.log("other handlers:", others);
    process.kill(process.pid, "SIGTERM");
  });
  let others;
  setImmediate(() => {
    others = process.listenerCount("SIGTERM") - 1;
    process.kill(process.pid, "SIGTERM");
  });`;
const GET = "fetch(process.argv[1]).then(async (reply) => console.log(await reply.text()))";

const shop = (config, tree = {}) =>
  project(
    { "server.js": SERVER, "bundle.yml": config, ...installed("node_modules/left"), ...tree },
    { dependencies: { left: "1" } },
  );

// One test, because each store has to unpack Node again.
test("podman runs our images and our manifests, on a base with no shell", async () => {
  const { host } = await startRegistry();
  await putBase({ host, path: "base" }, "1", nodeBase());
  const { podman, env } = podmanStore();
  // Podman gives a pod with ports no choice but a network. This one has no bridge, and publishes nothing.
  const networks = writeTree({
    "alone.conflist": { cniVersion: "0.4.0", name: "alone", plugins: [{ type: "loopback" }] },
  });
  appendFileSync(
    env.CONTAINERS_CONF,
    `[network]\nnetwork_backend = "cni"\nnetwork_config_dir = "${networks}"\n`,
  );
  const image = (cwd, ...flags) => resultOf(["image", "--base", `${host}/base:1`, ...flags], { cwd });
  // Each container has a network of its own, with nothing but loopback.
  const start = (name, ...words) => podman("run", "--detach", "--network=none", `--name=${name}`, ...words);
  async function factsOf(name, port = 3000) {
    const pid = (await podman("inspect", "--format={{.State.Pid}}", name)).trim();
    const ask = [
      "nsenter",
      `--target=${pid}`,
      "--net",
      process.execPath,
      "-e",
      GET,
      `http://127.0.0.1:${port}`,
    ];
    return JSON.parse(await until(() => succeed(ask), 100));
  }
  async function statusAfterStop(name) {
    await podman("stop", "--time=60", name);
    return (await podman("inspect", "--format={{.State.ExitCode}}", name)).trim();
  }

  try {
    const cwd = shop({
      env: { GREETING: "it's $HOME\n`x`", MODE: "bundle" },
      args: ["a b", "$PORT"],
      dataSize: "1GiB",
      preDeploy: ["node", "-p", "'migrated in ' + process.cwd()"],
      environments: {
        live: { env: { MODE: "yes", FACTOR: "1.10" }, endpoints: { web: { bindPort: 8080 } } },
      },
    });
    const { tagged } = await image(cwd, "--to", `${host}/shop`);
    await podman("pull", "--quiet", "--tls-verify=false", tagged);
    await start("pulled", tagged);
    expect(await factsOf("pulled")).toMatchObject({
      env: { GREETING: "it's $HOME\n`x`", NODE_ENV: "production", HOST: "0.0.0.0" },
      args: ["a b", "$PORT"],
      uid: 65532,
      pid: 1,
      left: "left@1.0.0",
    });
    // 137 would be the kill after the time is up.
    expect(await statusAfterStop("pulled")).toBe("143");

    const ours = (await podman("inspect", "--format={{json .Config.Entrypoint}}", tagged)).trim();
    const entrypoint = JSON.stringify([...JSON.parse(ours).slice(0, 3), "-e", OWN_HANDLER]);
    const handled = await run(["podman", "run", "--network=none", `--entrypoint=${entrypoint}`, tagged], {
      env,
    });
    expect([handled.stdout, handled.status]).toEqual(["other handlers: 0\n", 143]);

    const yaml = await succeed(
      [process.execPath, cli, "kube", "--image", `${host}/shop`, "--environment=live"],
      { cwd },
    );
    expect(await validated(yaml)).toEqual([
      "configmap",
      "persistentvolumeclaim",
      "job",
      "deployment",
      "service",
      "ingress",
    ]);
    const file = join(writeTree({ "shop.yml": yaml }), "shop.yml");
    // It still reserves the pod's ports on the host, so it runs in a namespace that has no network.
    const said = await succeed(["unshare", "--net", "podman", "play", "kube", "--network=alone", file], {
      env,
    });
    const [, played] = /^Containers?:\n(\w+)/m.exec(said);
    expect((await factsOf(played, 8080)).env).toMatchObject({ MODE: "yes", FACTOR: "1.10" });

    const [{ command }] = loadAll(yaml).find(({ kind }) => kind === "Job").spec.template.spec.containers;
    expect(await podman("exec", played, ...command)).toBe("migrated in /bundle/shop\n");

    const pair = shop(
      {
        startCommand: ["node", "server.js", "--port=$PORT", "\\$PORT"],
        components: { helper: { from: "helper", startCommand: ["node", "helper/wait.js"] } },
      },
      {
        "helper/wait.js":
          'setInterval(() => require("node:fs").existsSync("/bundle-data/fail") && process.exit(3), 20);',
      },
    );
    const { path } = await image(pair, "--out", join(tempFolder(), "pair.tar"), "--user=4321");
    expect(await podman("load", "--quiet", "--input", path)).toContain("localhost/shop:1.4.0");
    await succeed(["skopeo", "inspect", `docker-archive:${path}`]);
    await start("loaded", "--env=PORT=4000", "localhost/shop:1.4.0");
    expect(await factsOf("loaded", 4000)).toMatchObject({ args: ["--port=4000", "$PORT"], uid: 4321 });
    expect(await statusAfterStop("loaded")).toBe("143");
    await podman("start", "loaded");
    // The container may end before this command does.
    await run(["podman", "exec", "loaded", "node", "-e", 'fs.writeFileSync("/bundle-data/fail", "")'], {
      env,
    });
    expect(await podman("wait", "loaded")).toBe("3\n");
  } finally {
    await podman("pod", "rm", "--all", "--force", "--time=0");
    await podman("rm", "--all", "--force", "--time=0");
  }
});
