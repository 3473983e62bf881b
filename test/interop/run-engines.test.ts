import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { writeTree } from "../support/folders.ts";
import { until } from "../support/programs.ts";
import { serve } from "../support/runtime.ts";
import { podmanStore, processesWith } from "./containers.ts";

async function withBase() {
  const store = podmanStore();
  await store.build("localhost/base:1", "");
  return { store, runtime: await serve({ env: store.env }) };
}

test("a Dockerfile bundle is built, answers, keeps its volume, and leaves no container", async () => {
  const { store, runtime } = await withBase();
  const release = (word) =>
    build(
      writeTree({
        "bundle.yml": `name: site
version: 1.0.0
fileSystemType: docker
env: { WORD: ${word} }
volumes: { data: /data }`,
        Dockerfile: 'FROM localhost/base:1\nCOPY start /\nUSER web\nCMD ["sh", "/start"]\n',
        start: `echo $WORD $BUNDLE_NAME | tee -a /data/log > $BUNDLE_DATA_DIR/note
exec httpd -f -p $HOST:$PORT -h /data`,
      }),
    );
  await runtime.run(await release("first"));
  expect((await runtime.get("/log")).text).toBe("first site\n");
  expect(await store.containers()).toHaveLength(1);

  await runtime.result("deploy", (await release("second")).path);
  expect((await runtime.get("/log")).text).toBe("first site\nsecond site\n");
  expect(readFileSync(join(runtime.dataDir, "data/site/note"), "utf8")).toBe("second site\n");
  await until(async () => expect(await store.containers()).toHaveLength(1), 200);
  runtime.running.child.kill();
  await runtime.running.closed;
  expect(await store.containers()).toEqual([]);
});

test("a start command that calls docker run answers, and its container does not outlive a killed runtime", async () => {
  const [{ store, runtime }, mark] = [await withBase(), randomUUID()];
  const server = ["httpd", "-f", "-p", "$BUNDLE_HOST_IP:$WEB_HOST_PORT", "-r", mark, "-h", "/etc"];
  // With no --rm, and as process 1, which SIGTERM does not end.
  const startCommand = ["docker", "run", "--network", "host", "localhost/base:1", ...server];
  const bundle = await build(writeTree({ "bundle.yml": { name: "site", version: "1.0.0", startCommand } }));
  await runtime.run(bundle);
  expect((await runtime.get("/passwd")).text).toContain("web:x:1234");
  expect(await store.containers()).toHaveLength(1);

  runtime.running.child.kill("SIGKILL");
  await until(async () => expect(await store.containers()).toEqual([]), 500);
  expect(processesWith(mark)).toEqual([]);
});
