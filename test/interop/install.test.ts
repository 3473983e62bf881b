import { chmodSync, cpSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project, root, tempFolder, writeTree } from "../support/folders.ts";
import { bundlewright, cli, run, start, succeed, until } from "../support/programs.ts";
import { app } from "../support/runtime.ts";

const PATH = "/usr/local/bin:/usr/sbin:/usr/bin";

/** Boots systemd in a container that has this machine's /usr to read, an empty /etc, and only loopback. */
async function freshServer() {
  const release = readFileSync("/etc/os-release");
  // With an id it is no first boot, at which systemd would enable every service that is installed.
  const top = writeTree({ "usr/": "", "etc/os-release": release, "etc/machine-id": `${"1".repeat(32)}\n` });
  for (const name of ["bin", "sbin", "lib", "lib64"]) symlinkSync(`usr/${name}`, join(top, name));
  const [home, local] = [tempFolder(), tempFolder()];
  for (const folder of [top, local]) chmodSync(folder, 0o755);
  for (const path of ["package.json", "dist"])
    cpSync(join(root, path), join(home, "npx", path), { recursive: true });
  cpSync(process.execPath, join(home, "node"));
  const { child } = start(
    [
      ...["systemd-nspawn", "--quiet", "--register=no", "--keep-unit", "--private-network", "--console=pipe"],
      ...[`--directory=${top}`, "--bind-ro=/usr", `--bind=${local}:/usr/local`, `--bind=${home}:/root`],
      ...["--boot", "systemd.unit=multi-user.target"],
      // With version 1 of cgroups, a systemd in a container does not hear that a service's processes have ended.
    ],
    { env: { SYSTEMD_NSPAWN_UNIFIED_HIERARCHY: "1" } },
  );
  return until(async () => {
    const init = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").trim();
    const enter = ["nsenter", `--target=${init}`, "--all", "env", "-i", `PATH=${PATH}`, "HOME=/root"];
    expect((await run([...enter, "systemctl", "is-active", "multi-user.target"])).stdout).toBe("active\n");
    return { home, enter, network: ["nsenter", `--target=${init}`, "--net"] };
  }, 100);
}

test("one command makes a fresh server ready, and its services come back after a kill and after an upgrade", async () => {
  const { home, enter, network } = await freshServer();
  const onServer = (...command) => succeed([...enter, ...command]);
  const install = (...flags) =>
    run([...enter, "/root/node", "/root/npx/dist/cli.js", "install", "--public-host", "127.0.0.1", ...flags]);
  const installed = await install("--service", "odd=http://127.0.0.1:1/a%20b$HOME");
  expect(installed.stdout, installed.stderr).toMatch(
    /^export BUNDLEWRIGHT_URL="https:\/\/127.0.0.1:9005"\nexport BUNDLEWRIGHT_TOKEN="\w+"\nexport BUNDLEWRIGHT_FINGERPRINT="sha256:\w+"\n$/,
  );
  expect(await run([...enter, "systemd-analyze", "verify", "bundlewright.service"])).toMatchObject({
    status: 0,
    stderr: "",
  });
  expect(await onServer("systemctl", "is-enabled", "bundlewright")).toBe("enabled\n");
  const pid = (await onServer("systemctl", "show", "--value", "--property=MainPID", "bundlewright")).trim();
  expect(await onServer("cat", `/proc/${pid}/cmdline`)).toContain(
    "\0--service=odd=http://127.0.0.1:1/a%20b$HOME\0",
  );

  const cwd = project({ "server.js": app('response.end(require("node:os").userInfo().username)') });
  const laptop = ["sh", "-c", `${installed.stdout} exec "$@"`, "sh", process.execPath, cli];
  expect(await succeed([...network, ...laptop, "deploy"], { cwd })).toMatch(
    /\nhttp:\/\/127.0.0.1(:80)?\/?\n$/,
  );
  const serves = () =>
    until(async () => expect(await onServer("curl", "--silent", "127.0.0.1")).toBe("bundlewright"));
  await serves();

  await onServer("kill", "-KILL", pid);
  await until(async () =>
    expect(await onServer("systemctl", "show", "--value", "--property=NRestarts", "bundlewright")).toBe(
      "1\n",
    ),
  );
  await serves();
  expect(await onServer("bundlewright", "history", "shop")).toContain("succeeded");

  writeTree({ "npx/dist/newer.txt": "" }, home);
  expect((await install()).stdout).toBe(installed.stdout);
  await serves();
  const refused = await install("--proxy-port", "9005");
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/does not answer.*9005/s) });
});

test("a dry run prints the unit", async () => {
  const { stdout } = await bundlewright(["install", "--dry-run", "--data-dir", "/srv/my data"]);
  expect(stdout).toMatch(/^ExecStart=.* serve "--data-dir=\/srv\/my data" --host=0.0.0.0 /m);
});
