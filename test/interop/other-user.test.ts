import { chmodSync, cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { project, tempFolder } from "../support/folders.ts";
import { bundlewright, succeed } from "../support/programs.ts";
import { app, serve } from "../support/runtime.ts";

test("as root, services run as another user, who can use their own folder and cannot read the runtime's state", async () => {
  const top = tempFolder();
  const flags = ["--user", "nobody"];
  const refused = await bundlewright([
    "serve",
    "--port",
    "0",
    "--proxy-port",
    "0",
    "--data-dir",
    join(top, "data"),
    ...flags,
  ]);
  expect(refused.stderr).toContain(`nobody may not enter ${top}`);
  chmodSync(top, 0o755);
  // This machine's Node may lie in root's home.
  cpSync(process.execPath, join(top, "bin/node"), { dereference: true });
  const runtime = await serve({
    dataDir: join(top, "data"),
    flags,
    env: { PATH: `${top}/bin:/usr/bin:/bin` },
  });
  const source = app(`const fs = require("node:fs");
    const tried = (work) => { try { work(); return "done"; } catch ({ code }) { return code; } };
    const path = decodeURIComponent(request.url.slice(1));
    response.end(JSON.stringify({ uid: process.getuid(), groups: process.getgroups(), key: process.env.KEY,
      read: tried(() => fs.statSync(path).isFile() ? fs.readFileSync(path) : fs.readdirSync(path)), write: tried(() => fs.writeFileSync("server.js", "")) }));`);
  const folder = project({ "server.js": source });
  const config = { environments: { live: { secrets: ["KEY"] } } };
  const id = await runtime.run([
    await build(folder, { config }),
    await build(folder, { config, environment: "live", variables: { KEY: "hush" } }),
  ]);
  const tried = async (path) => JSON.parse((await runtime.get(`/${encodeURIComponent(path)}`)).text);
  const [uid, gid] = [
    Number(await succeed(["id", "-u", "nobody"])),
    Number(await succeed(["id", "-g", "nobody"])),
  ];
  expect(await tried(".")).toEqual({ uid, groups: [gid], key: "hush", read: "done", write: "done" });
  const closed = ["", "token", "state.json", "archives", "scratch", `logs/${id}/events`].map((path) =>
    join(runtime.dataDir, path),
  );
  for (const path of [...closed, `/proc/${runtime.running.child.pid}/environ`])
    expect((await tried(path)).read, path).toBe("EACCES");
});
