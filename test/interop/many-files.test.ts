import { expect, test } from "vitest";
import { crowdedProject, tempFolder } from "../support/folders.ts";
import { cli, start, succeed, until } from "../support/programs.ts";

const limited = (...args) => ["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", process.execPath, cli, ...args];

test("70,000 files are packed, unpacked and run with 256 open files allowed", async () => {
  const [{ path, files }] = JSON.parse(
    await succeed(limited("dist", crowdedProject(70_000), "--json")),
  ).bundles;
  expect(files).toBe(70_004);
  const dataDir = tempFolder();
  const env = { XDG_STATE_HOME: tempFolder() };
  const runtime = start(
    limited("serve", "--json", "--data-dir", dataDir, "--port", "0", "--proxy-port", "0"),
    { env },
  );
  await until(() => expect(runtime.stdout).toContain("\n"));
  await succeed(limited("load", path), { env });
  await succeed(limited("run", "shop", "--wait-timeout", "200"), { env });
  expect(await (await fetch(JSON.parse(runtime.stdout).proxyUrl)).text()).toBe("70000");
});
